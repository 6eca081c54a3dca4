import { spawn } from "node:child_process";
import { accessSync, constants, statSync } from "node:fs";
import { delimiter, isAbsolute, join } from "node:path";
import { causeOf, Failure } from "./failure";

export type Variables = Readonly<Record<string, string | undefined>>;

export interface Command {
  readonly program: string;
  readonly args: readonly string[];
  readonly cwd?: string;
  readonly env?: Variables;
}

export interface RunOptions {
  readonly signal?: AbortSignal;
  readonly onOutput?: (text: string) => void;
  /** Receives the program's process id, which is also that of its process group and its session. */
  readonly onStart?: (pid: number) => void;
}

export interface ProcessResult {
  readonly ok: boolean;
  /** Undefined if a signal ended the program. */
  readonly status?: number;
  readonly stdout: string;
  /** stdout and stderr, in the order in which they arrived. */
  readonly output: string;
}

const MAX_OUTPUT = 32 * 2 ** 20;
/** How long a cancelled program may take to clean up. Ctrl-C must take effect within a second. */
const GRACE_MS = 400;

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Every match on PATH, in order. Relative folders are skipped: they would run a program from the project. */
export function findPrograms(name: string, env: Variables = process.env): string[] {
  const folders = (env.PATH ?? "").split(delimiter).filter((folder) => isAbsolute(folder));
  const paths = isAbsolute(name) ? [name] : folders.map((folder) => join(folder, name));
  return paths.flatMap((path) => (process.platform === "win32" ? [`${path}.exe`] : [path])).filter(isProgram);
}

function signalGroup(pid: number, signal: NodeJS.Signals): void {
  try {
    process.kill(process.platform === "win32" ? pid : -pid, signal);
  } catch {
    // The group is gone already.
  }
}

/** Runs a program without a shell or a terminal. On cancel, it ends the program and its children, then rejects. */
export async function run(
  { program, args, cwd, env }: Command,
  { signal, onOutput, onStart }: RunOptions = {},
): Promise<ProcessResult> {
  signal?.throwIfAborted();
  const child = spawn(program, args, {
    cwd,
    env,
    detached: process.platform !== "win32",
    stdio: ["ignore", "pipe", "pipe"],
  });
  if (child.pid !== undefined) onStart?.(child.pid);
  let stdout = "";
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding("utf8").on("data", (text: string) => {
      if (stream === child.stdout && stdout.length < MAX_OUTPUT) stdout += text;
      output = (output.length > MAX_OUTPUT ? output.slice(-MAX_OUTPUT / 2) : output) + text;
      onOutput?.(text);
    });
  }
  let timer: NodeJS.Timeout | undefined;
  const end = (name: NodeJS.Signals) => child.pid !== undefined && signalGroup(child.pid, name);
  const cancel = () => {
    end("SIGTERM");
    timer = setTimeout(end, GRACE_MS, "SIGKILL");
  };
  signal?.addEventListener("abort", cancel);
  try {
    const code = await new Promise<number | null>((resolve, reject) => {
      child.on("error", (error) => reject(new Failure(`${program} could not be started: ${causeOf(error)}.`)));
      child.on("close", resolve);
      // A daemon that it started may hold the pipes open for ever.
      child.on("exit", (status) => setTimeout(resolve, 300, status).unref());
    });
    if (signal?.aborted) end("SIGKILL");
    signal?.throwIfAborted();
    return { ok: code === 0, status: code ?? undefined, stdout, output };
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", cancel);
    child.stdout.destroy();
    child.stderr.destroy();
  }
}

export function without(env: Variables, names: RegExp): Variables {
  return Object.fromEntries(Object.entries(env).filter(([name]) => !names.test(name)));
}
