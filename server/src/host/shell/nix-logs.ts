// Gets the full output of Nix's builders, and which builder printed each line.

import { existsSync } from "node:fs";
import { dirname } from "node:path";
import { cutShortBuildsIn } from "../../core/explain/log";
import { withoutColours } from "../../core/explain/log-lines";
import { derivationNameOf, StructuredLog } from "../../core/explain/structured-log";
import { unique } from "../../core/text/collections";
import { findNix } from "../system/find-nix";
import { storeFolder } from "../system/machine";
import { type Command, type ProcessResult, run, type RunOptions } from "../system/process";
import { nixCommand } from "./command-line";
import type { ShellSettings } from "./kinds";

const MAX_BUILDS = 10;
const MAX_LOG = 2 ** 24;

/** Runs a command that may print Nix's structured log. The output is converted to text, in whole lines. */
export async function runLogged(command: Command, { signal, onOutput }: RunOptions): Promise<ProcessResult> {
  const structured = new StructuredLog();
  let rest = "";
  let output = "";
  const take = (chunk: string) => {
    const lines = (rest + chunk).split("\n");
    rest = lines.pop() ?? "";
    const text = lines
      .flatMap((line) => structured.textOf(line) ?? [])
      .map((line) => `${withoutColours(line)}\n`)
      .join("");
    output = (output.length > MAX_LOG ? output.slice(-MAX_LOG / 2) : output) + text;
    if (text) onOutput?.(text);
  };
  const result = await run(command, { signal, onOutput: take });
  if (rest) take("\n");
  return { ...result, output };
}

/** Adds the full output of each failed build whose output the log cuts short. It asks only the local Nix store. */
export async function withWholeLogs(log: string, settings: ShellSettings, signal?: AbortSignal): Promise<string> {
  const paths = unique(cutShortBuildsIn(log)).filter((path) => dirname(path) === storeFolder() && existsSync(path));
  const outputs: string[] = [];
  for (const path of paths.length > 0 && findNix("nix", settings.nixPath) ? paths.slice(0, MAX_BUILDS) : []) {
    const args = ["--option", "substituters", "", path];
    const { ok, stdout } = await run(nixCommand("log", args, "/", { ...settings, offline: true }), { signal });
    if (ok) outputs.push(stdout.trimEnd().replace(/^/gm, `${derivationNameOf(path)}> `));
  }
  // Indent the added lines like the log, so that it keeps one common margin.
  const margin = /^[ \t]*(?=error:)/m.exec(log)?.[0] ?? "";
  return [...outputs.map((it) => it.replace(/^/gm, margin)), log].join("\n");
}
