import { safeFix } from "../fixes/fix";
import { addPackages, wrapExecutables } from "../fixes/shell-edits";
import { shellsWith, usesName } from "../project/discovery/nix-sources";
import { specOf } from "../project/gems/locked-gems";
import { inRange } from "../ruby/requirement";
import { RUNTIME_PROGRAMS } from "../ruby/runtime-programs";
import { listOf } from "../text/words";
import { describeGem, placeOfGem } from "./gem-places";
import { note, type Rule } from "./rule";

export const missingRuntime: Rule = {
  id: "missing-runtime",
  summary: "A gem runs a program that is not in the shell or on the application's PATH.",
  *check(project) {
    const hasLinux = project.systems.some((system) => system.endsWith("-linux"));
    for (const [gem, { programs, versions, unless = [] }] of RUNTIME_PROGRAMS) {
      const spec = specOf(project, gem);
      if (!spec || !inRange(spec.version, versions) || unless.some((other) => specOf(project, other))) continue;
      const lacking = programs.filter((it) => (hasLinux || !it.isForLinux) && !usesName(project, it.pattern));
      const attributes = lacking.map(({ attribute }) => attribute);
      for (const bundle of lacking.length > 0 ? project.bundles : []) {
        const { call } = bundle;
        const shell = call && shellsWith(project, call).find(({ open }) => !open);
        if (!call || bundle.buildStatusOf(gem) !== "built" || (!shell && call.builder !== "bundlerApp")) continue;
        const holder = shell ? "the shell" : "the application's PATH";
        const edits = shell ? addPackages(shell, attributes) : wrapExecutables(call, attributes);
        const title = `Add ${listOf(attributes)} to ${holder}`;
        yield {
          severity: "information",
          names: lacking.map(({ name }) => name),
          gems: [gem],
          at: placeOfGem(project, spec),
          message: `${describeGem(project, spec)} runs ${listOf(lacking.map(({ name }) => name))}, which ${holder} does not have.`,
          related: [note((shell ?? call).at, shell ? "The shell is defined here" : "Nix builds the gem here")],
          fixes: [safeFix(`add-packages:${attributes.join()}`, title, edits)],
        };
      }
    }
  },
};
