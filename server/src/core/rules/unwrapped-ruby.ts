import { optionalFix } from "../fixes/fix";
import { lookup } from "../nix/value";
import { shellsWith, usesName } from "../project/discovery/nix-sources";
import { partOfBundle } from "../project/environment/declared-shell";
import { insert, replace } from "../text/edit";
import { indentAt, startsLine } from "../text/lines";
import { textAt } from "../text/source";
import type { Rule } from "./rule";

/**
 * Its fix adds the wrapped Ruby, or replaces a plain Ruby with it.
 *
 *   Before: packages = [ gems ruby ];
 *   After:  packages = [ gems gems.wrappedRuby ];
 */
export const unwrappedRuby: Rule = {
  id: "unwrapped-ruby",
  summary: "The shell has the bundle, but not its wrappedRuby.",
  *check(project) {
    for (const call of project.layout.calls) {
      const isTool = call.builder !== "bundlerEnv" || lookup(call.args.force(), "pname") !== "absent";
      if (isTool || usesName(project, /\bwrappedRuby\b/)) continue;
      for (const { packages } of shellsWith(project, call)) {
        const bundle = packages.find((it) => partOfBundle(it, call) === "")?.thunk;
        if (!bundle) continue;
        const { node, scope } = bundle;
        const { source } = scope.file;
        const bare = packages.find((it) => it.ruby && it.value.kind === "external" && it.thunk?.scope === scope);
        const wrapped = `${textAt(source.text, node)}.wrappedRuby`;
        const gap = startsLine(source.text, node.start) ? `\n${indentAt(source.text, node.start)}` : " ";
        // The first ruby on PATH is the one that runs, so a plain Ruby must be replaced.
        const edit = bare ? replace(source, bare.at, wrapped) : insert(source, node.end, gap + wrapped);
        const isNamed = node.type === "variable" || node.type === "select";
        yield {
          severity: "hint",
          gems: [],
          at: bare?.at ?? bundle.at,
          message:
            "The shell does not include the bundle's wrappedRuby, so ruby and irb are not set up to use its Gemfile and gems.",
          fixes: [
            isNamed
              ? optionalFix("use-wrapped-ruby", bare ? `Use ${wrapped} instead` : `Add ${wrapped}`, [edit])
              : undefined,
          ],
        };
      }
    }
  },
};
