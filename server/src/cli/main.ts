import { version } from "../../../package.json";
import { Failure } from "../system/failure";
import { nearest } from "../text/spelling";
import { withoutCredentials } from "../text/urls";
import { type Command, UsageError } from "./arguments";
import { complain, say } from "./output";

/** Each is loaded when it is called, to keep the start short. */
const COMMANDS = new Map<string, () => Promise<Command>>([
  ["check", async () => (await import("./check")).check],
  ["gemset", async () => (await import("./gemset")).gemset],
  ["fix", async () => (await import("./fix")).fix],
  ["shell", async () => (await import("./shell")).shell],
  ["explain", async () => (await import("./explain")).explain],
  ["init", async () => (await import("./init")).init],
  ["lsp", async () => (await import("./lsp")).lsp],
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
    throw new UsageError(`Unknown command '${name}'.${meant ? ` Did you mean ${meant}?` : ""}\n\n${await overview()}`);
  } else {
    const command = await load();
    if (!args.includes("--help") && !args.includes("-h")) return command.run(args, signal);
    say(`${command.summary}.\n\nUsage: ruby-on-nix ${command.usage}`);
  }
  return 0;
}

async function main(): Promise<number> {
  const cancel = new AbortController();
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.once(signal, () => cancel.abort());
  // A reader such as `head` may close the pipe early.
  process.stdout.on("error", () => undefined);
  try {
    return await dispatch(process.argv.slice(2), cancel.signal);
  } catch (error) {
    if (cancel.signal.aborted) complain("Cancelled. What was under way is undone.");
    else if (error instanceof UsageError || error instanceof Failure) complain(error.message);
    else
      complain(
        `Internal error: ${withoutCredentials(error instanceof Error ? (error.stack ?? error.message) : String(error))}`,
      );
    return error instanceof UsageError ? 2 : 1;
  }
}

void main().then((status) => (process.exitCode = status));
