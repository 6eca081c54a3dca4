import { homedir } from "node:os";
import { join } from "node:path";

/** Maps Node's CPU names to Nix's. */
const CPUS: Record<string, string> = { x64: "x86_64", arm64: "aarch64", ia32: "i686", arm: "armv7l" };

/** This machine as Nix names it. Nix on Windows lives in WSL, which is Linux. */
export function hostSystem(): string {
  const cpu = CPUS[process.arch];
  const os = process.platform === "win32" ? "linux" : process.platform;
  return `${cpu ?? process.arch}-${os}`;
}

/** Debian's home folder for a user who has none. Nothing is found there, and nothing can be written. */
const NO_HOME = "/nonexistent";

/** In a container, a user often has neither HOME nor an entry in /etc/passwd. */
export function homeFolder(): string {
  try {
    return homedir() || NO_HOME;
  } catch {
    return NO_HOME;
  }
}

export function storeFolder(): string {
  return process.env.NIX_STORE_DIR ?? "/nix/store";
}

/** The path of a page of the manual, which is packaged next to the dist folder. */
export function manualPageOf(name: string): string {
  return join(__dirname, "..", "docs", name);
}
