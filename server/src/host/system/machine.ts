import { join } from "node:path";

/** Nix's names for Node's. */
const CPUS: Record<string, string> = { x64: "x86_64", arm64: "aarch64", ia32: "i686", arm: "armv7l" };

/** This machine as Nix names it. Nix on Windows lives in WSL, which is Linux. */
export function hostSystem(): string {
  const cpu = CPUS[process.arch];
  const os = process.platform === "win32" ? "linux" : process.platform;
  return `${cpu ?? process.arch}-${os}`;
}

export function storeFolder(): string {
  return process.env.NIX_STORE_DIR ?? "/nix/store";
}

/** The path of a page of the manual, which is packed beside the bundles' folder. */
export function manualPageOf(name: string): string {
  return join(__dirname, "..", "docs", name);
}
