// Problems that only bundlerApp has: its executables, and its search for man pages.

import { argumentNamed, listOfItems, setArgument } from "../../fixes/call-arguments";
import { optionalFix, safeFix } from "../../fixes/fix";
import { printString } from "../../nix/print";
import { asBoolean, asString, attributeOf } from "../../nix/value";
import { argumentOf, type Call } from "../../project/discovery/call";
import { configures } from "../../project/discovery/gem-config";
import type { Bundle } from "../../project/gems/bundle";
import { installedGem } from "../../project/gems/executables";
import type { Project } from "../../project/project";
import type { Entry } from "../../syntax/gemset";
import { replace } from "../../text/edit";
import { nearest } from "../../text/spelling";
import type { Report } from "../rule";

function isGiven(call: Call, name: string): boolean {
  return argumentOf(call.args.force(), name) !== "absent";
}

/**
 * The search for man pages expects a folder that is named after the gem, and Bundler names a checkout after its
 * repository.
 *
 *   Before: bundlerApp { pname = "one"; }
 *   After:  bundlerApp { pname = "one"; installManpages = false; }
 */
function misplacedGem(call: Call, { name, source }: Entry): Report | undefined {
  const { type, url } = source?.value ?? {};
  const searches = !isGiven(call, "installManpages") || asBoolean(attributeOf(call.args.force(), "installManpages"));
  const at = argumentNamed(call, "pname")?.key ?? call.at;
  const common = { severity: "error", gems: [name], at } as const;
  if (type?.value === "path" && (searches || isGiven(call, "exes"))) {
    const outcome = searches ? "the build fails when it looks for man pages" : "its exes are broken links";
    const message = `bundlerApp cannot provide the executables of ${name}, because it is a path gem. nixpkgs does not install path gems, so ${outcome}. Get ${name} from git or a registry, or wrap its script with the wrappedRuby of a bundlerEnv.`;
    return { ...common, code: searches ? "man-pages-not-found" : "path-gem-exes", message };
  }
  const repository = url?.value
    ?.replace(/(\.git)?\/*$/, "")
    .split(/[/:]/)
    .at(-1);
  if (type?.value !== "git" || !repository || repository === name || !searches) return undefined;
  const edits = setArgument(call, "installManpages", () => "false");
  return {
    ...common,
    code: "man-pages-not-found",
    message: `The build fails, because bundlerApp looks for the man pages of ${name} in the wrong folder. It expects a folder named after the gem, but the folder is named after the git repository, ${repository}.`,
    fixes: [safeFix("add-argument:installManpages", "Set installManpages = false", edits)],
  };
}

/**
 *   Before: bundlerApp { pname = "rake"; }
 *   After:  bundlerApp { pname = "rake"; exes = [ "rake" ]; }
 */
function absentExes(project: Project, bundle: Bundle, call: Call, entry: Entry): Report | undefined {
  const gem = installedGem(project, bundle, entry);
  const known = gem && project.facts.contentsOf(gem)?.executables;
  const args = call.args.force();
  const isMisspelt = args.kind === "set" && nearest("exes", args.attributes.keys()) !== undefined;
  if (["exes", "scripts", "postBuild"].some((name) => isGiven(call, name)) || isMisspelt || known?.length === 0)
    return undefined;
  const names = (known ?? [entry.name]).map(printString);
  const edits = setArgument(call, "exes", () => listOfItems(names));
  return {
    severity: "warning",
    gems: [entry.name],
    at: call.at,
    code: "missing-exes",
    message: `This bundlerApp call has no exes, so the package of ${entry.name} will have an empty bin/. bundlerApp provides only the executables that are listed in exes.`,
    fixes: [(known ? safeFix : optionalFix)("add-argument:exes", `Add exes = [ ${names.join(" ")} ]`, edits)],
  };
}

/**
 * Reports only if the executables of every gem are known.
 *
 *   Before: exes = [ "jekyl" ];
 *   After:  exes = [ "jekyll" ];
 */
function* wrongExes(project: Project, bundle: Bundle, call: Call): Iterable<Report> {
  const exes = attributeOf(call.args.force(), "exes");
  if (exes.kind !== "list" || !project.gemset?.complete) return;
  const lists = [...project.gemset.entries.values()].map((entry) => {
    const gem =
      bundle.entries.has(entry.name) &&
      !bundle.gemConfig.overrides.has(entry.name) &&
      installedGem(project, bundle, entry);
    return gem ? project.facts.contentsOf(gem)?.executables : undefined;
  });
  if (lists.includes(undefined) || bundle.gemConfig.open) return;
  const provided = ["bundle", "bundler", ...lists.flatMap((list) => list ?? [])];
  for (const item of exes.items) {
    const exe = asString(item.force());
    if (exe === undefined || provided.includes(exe)) continue;
    const meant = item.node.type === "string" ? nearest(exe, provided) : undefined;
    yield {
      severity: "error",
      code: "unknown-exe",
      names: [exe],
      gems: [],
      at: item.at,
      message: `No gem in the bundle has an executable named ${exe}, so bin/${exe} will be a broken link.`,
      fixes: [
        meant
          ? safeFix(`fix-spelling:${meant}`, `Change to ${meant}`, [
              replace(item.scope.file.source, item.node, printString(meant)),
            ])
          : undefined,
      ],
    };
  }
}

export function bundlerAppProblems(project: Project, bundle: Bundle, call: Call): Report[] {
  const pname = asString(attributeOf(call.args.force(), "pname")) ?? "";
  const entry = bundle.entries.get(pname);
  if (!entry || configures(bundle.gemConfig, pname, "source", "name")) return [];
  const isPath = entry.source?.value?.type?.value === "path";
  const reports = [misplacedGem(call, entry), isPath ? undefined : absentExes(project, bundle, call, entry)];
  return [...reports.filter((it) => it !== undefined), ...wrongExes(project, bundle, call)];
}
