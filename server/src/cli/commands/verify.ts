import { describeVerifyResult, findingsOfVerifyResult } from "../../core/explain/verify-result";
import { distinct } from "../../core/rules/analyse";
import type { Finding } from "../../core/rules/rule";
import { verify } from "../../host/actions/verify";
import { defineCommand } from "../arguments";
import { Checker } from "../checker";
import { FORMAT_OPTION, printerFor } from "../formats";
import { complain, say, showProgress } from "../output";
import { ownLayouts, select } from "../selection";
import { SHELL_OPTIONS, verifyOptionsOf } from "../shell-options";

export const verifyCommand = defineCommand({
  summary: "Build the shell, and load the gems in it",
  usage: "verify [DIR]",
  maxPositionals: 1,
  options: {
    ...FORMAT_OPTION,
    verbose: { type: "boolean", help: "Print Nix's log and the backtraces" },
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
    for (const layout of projects) {
      const result = await verify(selection, layout, options);
      // Load gem information, since it may explain why a gem failed.
      if (result.failures.length > 0) await checker.findingsOf(layout);
      findings.push(...findingsOfVerifyResult(workspace.projectOf(layout), result));
      outcomes.push(describeVerifyResult(result));
    }
    showProgress("");
    const status = print({ projects, findings: distinct(findings), files: workspace.files });
    outcomes.forEach((values.format ?? "text") === "text" ? say : complain);
    return status;
  },
});
