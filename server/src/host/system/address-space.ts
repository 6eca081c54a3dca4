import { readFileSync } from "node:fs";

/** V8 reserves 10 GB of address space around each WebAssembly memory, and Node needs some too. */
const NEEDED_BYTES = 16 * 2 ** 30;

/** Makes V8 check bounds in code instead of reserving that space. Node has this flag from 20.15 on. */
export const NO_GUARDS = "--disable-wasm-trap-handler";

/** Whether `ulimit -v` leaves too little for WebAssembly, and a restart would help. Only Linux enforces that limit. */
export function isAddressSpaceShort(): boolean {
  try {
    const limit = /^Max address space +(\d+)/m.exec(readFileSync("/proc/self/limits", "latin1"))?.[1];
    const isShort = limit !== undefined && Number(limit) < NEEDED_BYTES;
    return isShort && !process.execArgv.includes(NO_GUARDS) && process.allowedNodeEnvironmentFlags.has(NO_GUARDS);
  } catch {
    return false;
  }
}

/** Runs this program again with `NO_GUARDS`, and exits in the same way as that process. */
export async function restartWithoutGuards(): Promise<void> {
  const { spawn } = await import("node:child_process");
  const child = spawn(process.execPath, [NO_GUARDS, ...process.execArgv, ...process.argv.slice(1)], {
    stdio: "inherit",
  });
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  // A terminal sends Ctrl-C to both processes. A second SIGINT would end the child before it has cleaned up.
  const passOn = (signal: NodeJS.Signals) => (signal === "SIGINT" && process.stdin.isTTY) || child.kill(signal);
  for (const signal of signals) process.on(signal, passOn);
  child.on("exit", (code, signal) => {
    for (const it of signals) process.off(it, passOn);
    if (signal) process.kill(process.pid, signal);
    process.exitCode = code ?? 1;
  });
}
