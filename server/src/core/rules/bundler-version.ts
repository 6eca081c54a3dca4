import { optionalFix, safeFix } from "../fixes/fix";
import { withNixpkgs } from "../fixes/nixpkgs-names";
import { lookup } from "../nix/value";
import type { Call } from "../project/discovery/call";
import { shellsOf } from "../project/discovery/nix-sources";
import { type DeclaredShell, type Package, partOfBundle } from "../project/environment/declared-shell";
import { bundlerPackageOf, type Environment, environmentsOf } from "../project/environment/environment";
import { DEFAULT_RUBY } from "../project/environment/interpreter";
import { describeRuby, rubyVersionsOf } from "../project/environment/versions";
import type { Project } from "../project/project";
import { compareVersions, isVersion, seriesOf } from "../ruby/version";
import { insert, remove, replace } from "../text/edit";
import { textAt } from "../text/source";
import { limitedBy } from "./assurance";
import { note, type Report, type Rule } from "./rule";

/**
 * The fix is offered once Nix has reported the exact Bundler version.
 *
 *   Before: BUNDLED WITH 2.7.2
 *   After:  BUNDLED WITH 2.6.9
 */
function* bundledWithMismatch(project: Project): Iterable<Report> {
  const { lockfile } = project;
  const locked = lockfile?.bundledWith;
  if (!lockfile || !locked || !isVersion(locked.value)) return;
  for (const { bundle, bundler } of environmentsOf(project)) {
    const { least, newestSeries, version, owner } = bundler;
    if (!bundle?.call || !bundle.lacks("bundler") || !newestSeries) continue;
    const isNewer = compareVersions(seriesOf(locked.value), newestSeries) > 0;
    const isOfOlderMajor = parseInt(locked.value) < parseInt(least ?? "0");
    if (!isNewer && !isOfOlderMajor) continue;
    const edit = version && replace(lockfile.source, locked.at, version);
    const bound = isNewer ? `${newestSeries} or earlier` : `${least} or later`;
    const has = version ?? (seriesOf(least ?? "") === newestSeries ? newestSeries : bound);
    yield {
      severity: "information",
      code: "other-bundled-with",
      gems: [],
      at: locked.at,
      message: `The lockfile was written by Bundler ${locked.value}, but ${owner} has Bundler ${has}. Nix does not install the version under BUNDLED WITH. Bundler may print a warning, or try to download that version.`,
      fixes: [edit ? optionalFix("change-bundled-with", `Change BUNDLED WITH to ${version}`, [edit]) : undefined],
    };
  }
}

/**
 * nixpkgs' `bundler` runs on the default Ruby, whichever Ruby is listed with it. Each Ruby includes its own Bundler.
 *
 *   Before: packages = [ bundler ruby_3_4 ];
 *   After:  packages = [ ruby_3_4 ];
 */
function onAnotherRuby({ shell, ruby, nixpkgs }: Environment): Report | [] {
  const item = shell && bundlerPackageOf(shell);
  const usual = rubyVersionsOf(DEFAULT_RUBY, nixpkgs);
  const [series] = ruby.series;
  if (!item?.thunk || !isBundler(item) || !series || ruby.from === "shell") return [];
  if (usual.series.length === 0 || ruby.series.some((it) => usual.series.includes(it))) return [];
  const { node, scope } = item.thunk;
  return limitedBy<Report>(usual.assurance, {
    severity: "information",
    code: "bundler-on-other-ruby",
    gems: [],
    at: item.at,
    message: `The bundler package installs gems for Ruby ${describeRuby(usual)}, so the shell's Ruby ${series} does not find them. The package runs on the default Ruby of nixpkgs, and comes first on PATH.`,
    fixes: [
      optionalFix("remove-package:bundler", `Remove bundler, since Ruby ${series} has its own`, [
        remove(scope.file.source, node),
      ]),
    ],
  });
}

function isBundler({ value }: Package): boolean {
  return value.kind === "external" && value.name === "bundler";
}

/**
 * In a profile, the fix gives the other package with a bin/bundle a lower priority.
 *
 *   Before: paths = [ gems bundler ];
 *   After:  paths = [ gems (lib.lowPrio bundler) ];
 */
function twoBundlePrograms(shell: DeclaredShell, call: Call): Report | undefined {
  const bundle = shell.packages.find((it) => partOfBundle(it, call) === "");
  // With pname, only that gem's executables are exposed.
  if (!bundle || call.builder !== "bundlerEnv" || lookup(call.args.force(), "pname") !== "absent") return undefined;
  const isProfile = shell.kind === "profile";
  const offersBundle = (it: Package) =>
    isBundler(it) || (isProfile && (it.ruby ?? partOfBundle(it, call) === "wrappedRuby"));
  const other = shell.packages.find((it) => it !== bundle && offersBundle(it));
  if (!other?.thunk || (isProfile && (other.hasPriority || bundle.hasPriority))) return undefined;
  if (isProfile && shell.call && lookup(shell.call.args.force(), "ignoreCollisions") !== "absent") return undefined;
  const { node, scope } = other.thunk;
  const { source } = scope.file;
  const name = node.type === "variable" || node.type === "select" ? textAt(source.text, node) : "this package";
  const lowered = withNixpkgs(scope, { node, scope }, (qualify) => [
    insert(source, node.start, `(${qualify("lib.lowPrio")} `),
    insert(source, node.end, ")"),
  ]);
  const outcome = isProfile ? "so Nix will report a collision" : "so only the one that is listed first runs";
  return {
    severity: "information",
    code: "two-bundle-programs",
    gems: [],
    at: other.at,
    message: `The bundle and ${name} both provide bin/bundle, ${outcome}. To get only the executables that you choose, use bundlerApp.`,
    related: [note(bundle.at, "The bundle is listed here")],
    fixes: [
      isProfile
        ? safeFix("wrap-in-low-prio", `Wrap ${name} in lowPrio`, lowered)
        : optionalFix("remove-package:bundler", `Remove ${name}`, [remove(source, node)]),
    ],
  };
}

export const bundlerVersion: Rule = {
  id: "bundler-version",
  summary: "The Bundler version differs from the lockfile's, or two packages provide Bundler.",
  *check(project) {
    yield* bundledWithMismatch(project);
    yield* environmentsOf(project).flatMap(onAnotherRuby);
    for (const call of project.layout.calls)
      yield* shellsOf(project).flatMap((shell) => twoBundlePrograms(shell, call) ?? []);
  },
};
