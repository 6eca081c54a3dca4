import { version } from "../../../package.json";
import { nearest } from "../core/text/spelling";
import { withoutCredentials } from "../core/text/urls";
import { causeOf, errorCodeOf, Failure } from "../host/system/failure";
import { type Subcommand, UsageError } from "./arguments";
import { complain, say } from "./output";

/** Each is loaded when it is called, to keep the start short. */
const COMMANDS = new Map<string, () => Promise<Subcommand>>([
  ["check", async () => (await import("./commands/check")).checkCommand],
  ["info", async () => (await import("./commands/info")).infoCommand],
  ["gemset", async () => (await import("./commands/gemset")).gemsetCommand],
  ["fix", async () => (await import("./commands/fix")).fixCommand],
  ["update", async () => (await import("./commands/update")).updateCommand],
  ["verify", async () => (await import("./commands/verify")).verifyCommand],
  ["shell", async () => (await import("./commands/shell")).shellCommand],
  ["explain", async () => (await import("./commands/explain")).explainCommand],
  ["init", async () => (await import("./commands/init")).initCommand],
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
    say(`${command.summary}.\n\nUsage: ruby-on-nix ${command.usage}`);
  }
  return 0;
}

function describe(error: unknown): string {
  if (error instanceof UsageError || error instanceof Failure) return error.message;
  const detail = error instanceof Error ? (error.stack ?? error.message) : String(error);
  return `Internal error: ${withoutCredentials(detail)}`;
}

/** A report that did not arrive must not pass for a clean one. A reader such as `head` may stop early, though. */
function watchOutput(): void {
  let hasFailed = false;
  process.stderr.on("error", () => undefined);
  process.stdout.on("error", (error) => {
    if (hasFailed || errorCodeOf(error) === "EPIPE") return;
    hasFailed = true;
    complain(`Standard output cannot be written: ${causeOf(error)}.`);
    process.on("exit", () => (process.exitCode ||= 1));
  });
}

/** The first signal cancels the work, and a second one ends the process. */
function cancelOnSignals(cancel: AbortController): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) {
    const onSignal = () => {
      cancel.abort();
      // Not `once`: the library that takes locks ends the process if it finds no listener beside its own.
      setImmediate(() => process.off(signal, onSignal));
    };
    process.on(signal, onSignal);
  }
}

async function main(): Promise<void> {
  const cancel = new AbortController();
  cancelOnSignals(cancel);
  watchOutput();
  try {
    process.exitCode = await dispatch(process.argv.slice(2), cancel.signal);
  } catch (error) {
    complain(cancel.signal.aborted ? "Cancelled. Nothing was written of what was under way." : describe(error));
    process.exitCode = error instanceof UsageError ? 2 : 1;
    // A look-up of a host, or the hashing of a large gem, cannot be cancelled and would keep us alive.
    if (cancel.signal.aborted) setTimeout(() => process.exit(), 100).unref();
  }
}

void main();
