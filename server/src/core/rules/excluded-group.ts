import { argumentNamed, extendArgument } from "../fixes/call-arguments";
import { optionalFix, safeFix } from "../fixes/fix";
import { printString } from "../nix/print";
import { asString, attributeOf } from "../nix/value";
import type { Call } from "../project/discovery/call";
import { setsVariable } from "../project/discovery/nix-sources";
import { placementsOf } from "../project/gems/placement";
import { exposesExecutables } from "../project/gems/start-up";
import type { Project } from "../project/project";
import { unique } from "../text/collections";
import { remove, replace } from "../text/edit";
import { nearest } from "../text/spelling";
import { listOf } from "../text/words";
import type { Report, Rule } from "./rule";

/** Rails loads the group of its environment, so these are often listed even if they have no gems. */
const COMMON_GROUPS = ["default", "development", "test", "production"];

/**
 * The gems of `default` are always built, but an executable sets up only the groups that are listed. With `pname`
 * and no `groups`, that is `default` alone.
 *
 *   Before: groups = [ "test" ];
 *   After:  groups = [ "test" "default" ];
 */
function groupNotSetUp(project: Project, call: Call): Report | undefined {
  const pname = asString(attributeOf(call.args.force(), "pname"));
  const groupsOf = (gem: string) => placementsOf(project).get(gem);
  const isImplied = call.groups === "all" && pname !== undefined && call.builder === "bundlerEnv";
  const wanted = isImplied ? ["default"] : call.groups;
  if (typeof wanted !== "object" || wanted.length === 0 || call.builder === "bundlerApp") return undefined;
  const listed = project.gemfile?.declarations.filter((it) => it.certain && it.groups?.includes("default")) ?? [];
  const left = (pname ? [pname] : listed.map(({ name }) => name)).filter((gem) => {
    const placement = groupsOf(gem);
    return placement?.certain && !placement.groups.some((group) => wanted.includes(group));
  });
  const [first] = left;
  const group = pname && first ? groupsOf(first)?.groups[0] : "default";
  // Another rule reports a pname that is not built at all.
  if (!first || !group || (!isImplied && group !== "default")) return undefined;
  const edits = extendArgument(call, "groups", () => (isImplied ? ["default", group] : [group]).map(printString));
  return {
    severity: exposesExecutables(project, call) ? "error" : "information",
    gems: unique(left),
    at: argumentNamed(call, isImplied ? "pname" : "groups")?.key ?? call.at,
    code: "group-not-set-up",
    message: `The bundle's executables cannot load ${listOf(unique(left))}, because they do not set up the ${group} group. They set up only ${listOf(wanted)}, so Bundler will say "not currently included in the bundle".`,
    fixes: [safeFix(`add-groups:${group}`, `Add ${group} to groups`, edits)],
  };
}

/**
 * Its fixes correct a group's spelling, remove the group, or add the omitted groups.
 *
 *   Before: groups = [ "default" "tset" ];
 *   After:  groups = [ "default" "test" ];
 */
export const excludedGroup: Rule = {
  id: "excluded-group",
  summary: "The groups argument has an unknown group, or leaves out one that Bundler will load.",
  *check(project) {
    const { gemfile } = project;
    for (const bundle of project.bundles) {
      const { call } = bundle;
      const unset = call && groupNotSetUp(project, call);
      if (unset) yield unset;
      const wanted = call?.groups;
      const argument = call && argumentNamed(call, "groups");
      if (!gemfile || !call || !argument || typeof wanted !== "object") continue;
      const known = unique([
        ...COMMON_GROUPS,
        ...gemfile.declarations.flatMap(({ groups }) => groups ?? []),
        ...[...bundle.entries.values()].flatMap(({ groups }) => groups?.value ?? []),
      ]);
      const list = argument.value.force();
      const knowsAllGroups = gemfile.complete && gemfile.declarations.every(({ groups }) => groups);
      const items = knowsAllGroups && list.kind === "list" ? list.items : [];
      const unknownGroups = items.filter((it) => !known.includes(asString(it.force()) ?? ""));
      for (const { node, scope, at } of unknownGroups) {
        const name = node.type === "string" && typeof node.parts[0] === "string" ? node.parts[0] : undefined;
        const meant = name && nearest(name, known);
        const which = name ? `a group named ${name}` : "this group";
        yield {
          severity: "information",
          code: "unknown-group",
          gems: [],
          at,
          message: `The Gemfile has no gem in ${which}, so listing it here has no effect.`,
          fixes: [
            meant
              ? optionalFix(`fix-spelling:${meant}`, `Change to ${meant}`, [
                  replace(scope.file.source, node, printString(meant)),
                ])
              : undefined,
            name
              ? optionalFix(`remove-group:${name}`, `Remove ${name} from groups`, [remove(scope.file.source, node)])
              : undefined,
          ],
        };
      }
      const left = gemfile.declarations.filter(
        (it) =>
          it.certain &&
          !it.optional &&
          it.platforms?.length === 0 &&
          bundle.entries.has(it.name) &&
          bundle.buildStatusOf(it.name) === "skipped",
      );
      const omitted = unique(left.flatMap(({ groups }) => groups ?? [])).filter(
        (group) => group !== "default" && !wanted.includes(group) && !gemfile.optionalGroups.includes(group),
      );
      if (omitted.length === 0 || setsVariable(project, /^BUNDLE_(WITHOUT|ONLY)$/)) continue;
      yield {
        severity: "information",
        code: "group-left-out",
        gems: [],
        at: argument.key,
        message: `The groups argument leaves out ${listOf(omitted)}, so Nix does not build those gems. "bundle exec" and "bundler/setup" still look for the gems of every group that is not listed in BUNDLE_WITHOUT.`,
        fixes: [
          optionalFix(
            `add-groups:${omitted.join()}`,
            `Add ${listOf(omitted)} to groups`,
            extendArgument(call, "groups", () => omitted.map(printString)),
          ),
        ],
      };
    }
  },
};
