import { explainLog } from "../../core/explain";
import { usesNix } from "../../core/project/discovery/layout";
import { loadLocalGemInfo } from "../../host/registry/load-gem-info";
import { withWholeLogs } from "../../host/shell/nix-logs";
import { defineCommand } from "../arguments";
import { FORMAT_OPTION, printerFor } from "../formats";
import { describeFindings } from "../formats/text";
import { printFormatted } from "../output";
import { complainOfUnexplained, readLog } from "../read-log";
import { select } from "../selection";

/** Needs no network: the log and the local facts are enough. */
async function explainIn(folder: string, log: string, signal: AbortSignal, nixPath?: string) {
  const selection = await select({ offline: true }, [folder], signal);
  const { workspace } = selection;
  const layouts = selection.layouts().filter(usesNix);
  for (const layout of layouts) await loadLocalGemInfo(workspace.registryOf(layout), workspace.projectOf(layout));
  const { findings, unexplained } = explainLog(
    await withWholeLogs(log, { env: process.env, nixPath }, signal),
    layouts.map((layout) => workspace.projectOf(layout)),
    selection.layouts().flatMap((layout) => (usesNix(layout) ? [] : workspace.projectOf(layout))),
  );
  return { projects: layouts, findings: findings.map(({ finding }) => finding), files: workspace.files, unexplained };
}

/** Explains a log that the user has just seen. It prints to standard error, to keep the command's output clean. */
export async function explainFailure(
  folder: string,
  log: string,
  signal: AbortSignal,
  nixPath?: string,
): Promise<void> {
  const { findings, files } = await explainIn(folder, log, signal, nixPath);
  for (const text of describeFindings(files, findings)) printFormatted(`\n${text}`, "stderr");
}

export const explainCommand = defineCommand({
  summary: "Explain the errors in a Nix or Bundler log",
  usage: "explain [FILE]\n\nFILE is the log (default: standard input).",
  maxPositionals: 1,
  options: { ...FORMAT_OPTION },
  async run({ values, positionals }, signal) {
    const print = printerFor(values.format);
    const results = await explainIn(".", await readLog(positionals[0], signal), signal);
    const { findings, unexplained } = results;
    // As text, "No findings" would read as if all were well.
    const skipsSummary = findings.length === 0 && unexplained.length > 0 && (values.format ?? "text") === "text";
    const status = skipsSummary ? 1 : print(results);
    complainOfUnexplained(unexplained);
    return unexplained.length > 0 ? 1 : status;
  },
});
