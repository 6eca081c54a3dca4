import { verdictOf } from "../../core/explain/verify-result";
import { distinct } from "../../core/rules/analyse";
import type { Finding } from "../../core/rules/rule";
import { verify } from "../../host/actions/verify";
import { defineCommand } from "../arguments";
import { Checker } from "../checker";
import { FORMAT_OPTION, printerFor } from "../formats";
import type { Verified } from "../formats/results";
import { complain, say, showProgress } from "../output";
import { ownLayouts, select } from "../selection";
import { DEPTH_OPTIONS, describeSuggestion, SHELL_OPTIONS, verifyOptionsOf } from "../shell-options";

export const verifyCommand = defineCommand({
  summary: "Build the shell or the package, load the gems, and run a command",
  usage: "verify [DIR]",
  maxPositionals: 1,
  options: {
    ...DEPTH_OPTIONS,
    ...FORMAT_OPTION,
    verbose: { type: "boolean", help: "Print Nix's log, the backtraces and the command's output" },
    ...SHELL_OPTIONS,
  },
  async run({ values, positionals }, signal) {
    const print = printerFor(values.format);
    const options = { ...verifyOptionsOf(values), log: values.verbose ? complain : undefined };
    const selection = await select({ offline: values.offline }, positionals, signal);
    const { workspace } = selection;
    const projects = ownLayouts(selection);
    const checker = new Checker(selection);
    const findings: Finding[] = [];
    const outcomes: string[] = [];
    const verified: Verified[] = [];
    for (const layout of projects) {
      const result = await verify(selection, layout, options);
      // Load gem information, since it may explain why a gem failed.
      if (result.failures.length > 0) await checker.findingsOf(layout);
      const verdict = verdictOf(workspace.projectOf(layout), result);
      findings.push(...verdict.findings);
      outcomes.push(verdict.sentence, ...describeSuggestion(result));
      verified.push({ result, depth: verdict.depth });
    }
    showProgress("");
    const status = print({ projects, findings: distinct(findings), files: workspace.files, verified });
    outcomes.forEach((values.format ?? "text") === "text" ? say : complain);
    return status;
  },
});
