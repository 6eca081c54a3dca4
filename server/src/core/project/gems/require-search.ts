// Says which code an environment runs, and which dropped libraries it lacks. The host then reads that code.

import { resolve } from "node:path";
import { asStrings, attributeOf } from "../../nix/value";
import { librariesDroppedIn } from "../../ruby/dropped-libraries";
import { admits } from "../../ruby/engines";
import { runsOn } from "../../ruby/platform";
import { REMOVED_FEATURES } from "../../ruby/removed-features";
import { compareVersions } from "../../ruby/version";
import type { Declaration } from "../../syntax/gemfile/model";
import type { Spec } from "../../syntax/lockfile";
import { unique } from "../../text/collections";
import { memoize, textAt } from "../../text/source";
import { type Environment, environmentsOf } from "../environment/environment";
import type { Project } from "../project";
import type { RequireSearch, SearchedGem } from "./facts";
import { dependenciesOf } from "./graph";
import { declarationsOf, remoteGemOf } from "./locked-gems";
import { mainSpec } from "./specs";
import { isWanted, placementsOf } from "./placement";
import { hasWrappedRuby } from "./start-up";

/** Whether Bundler puts the locked gem on the load path in this environment. */
function isAvailable(project: Project, { bundle, named }: Environment, gem: string): boolean {
  if (bundle) return isWanted(project, bundle, gem);
  const placement = placementsOf(project).get(gem);
  const isOptional = (group: string) => project.gemfile?.optionalGroups.includes(group);
  return !!placement && admits(placement.platforms, named) !== false && !placement.groups.every(isOptional);
}

/** The libraries that the environment's Ruby has dropped, and that its bundle does not bring back. */
function missingLibraries(project: Project, environment: Environment): string[] {
  // If the oldest possible Ruby has dropped a library, so have all later ones.
  const [oldest] = environment.ruby.series;
  const isListed = (library: string) =>
    project.lockfile?.gems.has(library)
      ? !environment.bundle || isAvailable(project, environment, library) || isForOtherRuby(project, library)
      : declarationsOf(project.gemfile, library).length > 0;
  return oldest && environment.runsBundler ? librariesDroppedIn(oldest).filter((it) => !isListed(it)) : [];
}

/** Code that has run so far cannot depend on what was removed earlier, so only an upgrade looks for such calls. */
function removedByUpgrade(
  { upgrade, lockfile }: Project,
  {
    ruby: {
      series: [oldest],
    },
    runsBundler,
  }: Environment,
): string[] {
  const isSince = (series: string, removedIn: string) => compareVersions(series, removedIn) >= 0;
  return (upgrade && oldest && runsBundler ? REMOVED_FEATURES : [])
    .filter(({ removedIn }) => isSince(oldest ?? "", removedIn) && !isSince(upgrade?.fromRuby ?? "0", removedIn))
    .flatMap(({ name, broughtBackBy = "" }) => (lockfile?.gems.has(broughtBackBy) ? [] : name));
}

/** The Gemfile limits the library to some Rubies, so its author has thought about which ones need it. */
function isForOtherRuby({ gemfile }: Project, library: string): boolean {
  return declarationsOf(gemfile, library).some(({ platforms }) => platforms?.length !== 0);
}

/** What `Bundler.require` loads for the declaration. */
function featuresOf({ files }: Project, { name, options }: Declaration): string[] {
  const at = options.get("require");
  const option = at ? textAt(files.read(at.file)?.text ?? "", at).replace(/^\W*require\W*?(:|=>)\s*/, "") : "true";
  if (option === "true") return unique([name, name.replaceAll("-", "/")]);
  return /^(%w|[["'])[^#?]*$/.test(option) ? (option.replace(/^%w/, "").match(/[\w./-]+/g) ?? []) : [];
}

function searchedGem(project: Project, specs: readonly [Spec, ...Spec[]]): SearchedGem {
  const { lockfile, gemfile, systems, layout } = project;
  const spec = mainSpec(specs, systems);
  const { name, source } = spec;
  const native = specs.filter(({ platform }) => systems.some((system) => runsOn(platform, system)));
  const declarations = declarationsOf(gemfile, name);
  const used = declarations.filter(({ optional }) => !optional);
  // A gem that is locked as a direct one and has no line of its own comes from a gemspec, or from code.
  const isImplied = declarations.length === 0 && lockfile?.dependencies.has(name);
  return {
    gem: remoteGemOf(spec),
    platforms: unique([spec, ...native].map(({ platform }) => platform)),
    folder: source.type === "path" ? resolve(layout.root, source.remotes[0]?.value ?? ".") : undefined,
    revision: source.type === "git" ? (source.options.get("revision")?.value ?? "") : undefined,
    dependencies: lockfile ? dependenciesOf(lockfile, name) : [],
    features: isImplied ? [name] : used.flatMap((it) => featuresOf(project, it)),
  };
}

function searchOf(project: Project, environment: Environment, index: number): RequireSearch | undefined {
  const { layout, lockfile } = project;
  const { bundle } = environment;
  const libraries = missingLibraries(project, environment);
  const removed = removedByUpgrade(project, environment);
  if (!lockfile || libraries.length + removed.length === 0) return undefined;
  const call = bundle?.call;
  const isApp = bundle?.builder === "bundlerApp";
  // A path gem has no entry in some gemsets, and is loaded all the same.
  const isBuilt = ({ name, source }: Spec) => source.type === "path" || bundle?.buildStatusOf(name) !== "skipped";
  const gems = [...lockfile.gems.values()].filter(
    ([spec]) => isBuilt(spec) && isAvailable(project, environment, spec.name),
  );
  const groups = call?.groups;
  const hasTests = typeof groups !== "object" || groups.includes("test") || groups.includes("development");
  return {
    id: `${layout.gemfile ?? layout.lockfile} ${index}`,
    libraries,
    removed,
    gems: gems.map((specs) => searchedGem(project, specs)),
    executables: (isApp && call && asStrings(attributeOf(call.args.force(), "exes"))) || [],
    ownCode: isApp ? undefined : { hasTests, runsScripts: !!call && hasWrappedRuby(project, call) },
  };
}

/** One search for each environment that lacks a dropped library. */
export const requireSearchesOf = memoize((project: Project) =>
  environmentsOf(project).flatMap((environment, index) => {
    const search = searchOf(project, environment, index);
    return search ? { environment, search } : [];
  }),
);
