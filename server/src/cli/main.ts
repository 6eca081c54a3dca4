#!/usr/bin/env node
import { version } from "../../../package.json";
import { nearest } from "../core/text/spelling";
import { isAddressSpaceShort, restartWithoutGuards } from "../host/system/address-space";
import { type Subcommand, UsageError } from "./arguments";
import { say } from "./output";
import { runToEnd } from "./run-to-end";

/** Each is loaded when it is called, to keep the start short. */
const COMMANDS = new Map<string, () => Promise<Subcommand>>([
  ["check", async () => (await import("./commands/check")).checkCommand],
  ["info", async () => (await import("./commands/info")).infoCommand],
  ["gemset", async () => (await import("./commands/gemset")).gemsetCommand],
  ["fix", async () => (await import("./commands/fix")).fixCommand],
  ["update", async () => (await import("./commands/update")).updateCommand],
  ["add", async () => (await import("./commands/add")).addCommand],
  ["remove", async () => (await import("./commands/remove")).removeCommand],
  ["outdated", async () => (await import("./commands/outdated")).outdatedCommand],
  ["why", async () => (await import("./commands/why")).whyCommand],
  ["audit", async () => (await import("./commands/audit")).auditCommand],
  ["upgrade", async () => (await import("./commands/upgrade")).upgradeCommand],
  ["verify", async () => (await import("./commands/verify")).verifyCommand],
  ["shell", async () => (await import("./commands/shell")).shellCommand],
  ["explain", async () => (await import("./commands/explain")).explainCommand],
  ["init", async () => (await import("./commands/init")).initCommand],
  ["package", async () => (await import("./commands/package")).packageCommand],
  ["lsp", async () => (await import("./commands/lsp")).lspCommand],
]);

async function overview(): Promise<string> {
  const lines = await Promise.all(
    [...COMMANDS].map(async ([name, load]) => `  ${name.padEnd(9)}${(await load()).summary}`),
  );
  return `Usage: ruby-on-nix COMMAND [OPTIONS]\n\n${lines.join("\n")}\n\n"ruby-on-nix COMMAND --help" lists a command's options.`;
}

async function dispatch([name, ...args]: string[], signal: AbortSignal): Promise<number> {
  const load = COMMANDS.get(name ?? "");
  if (name === undefined) throw new UsageError(await overview());
  if (name === "--version" || name === "-v" || (load && ["--version", "-v"].includes(args[0] ?? ""))) say(version);
  else if (["--help", "-h", "help"].includes(name)) say(await overview());
  else if (!load) {
    const meant = nearest(name, COMMANDS.keys());
    const hint = meant ? ` Did you mean ${meant}?` : "";
    throw new UsageError(`Unknown command '${name}'.${hint}\n\n${await overview()}`);
  } else {
    const command = await load();
    if (!args.includes("--help") && !args.includes("-h")) return command.run(args, signal);
    say(command.help);
  }
  return 0;
}

if (isAddressSpaceShort()) void restartWithoutGuards();
else void runToEnd((signal) => dispatch(process.argv.slice(2), signal));
