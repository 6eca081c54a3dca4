// The programs that the tests run.
import { findChromium } from "./code-server.mjs";
import { findProgram, must } from "./project.mjs";

/** Debian's package for each program. */
const PACKAGES = {
  ruby: "ruby",
  bundle: "ruby-bundler",
  "nix-build": "nix-bin",
  git: "git",
  direnv: "direnv",
  nvim: "neovim",
  openssl: "openssl",
  ...(process.platform === "linux" && { ip: "iproute2" }),
};

/** Installs the missing ones as root on Debian. Elsewhere it names them. */
export function installPrograms({ needsEditor = false } = {}) {
  const missing = Object.keys(PACKAGES).filter((name) => !findProgram(name));
  if (needsEditor && !findChromium()) missing.push("chromium");
  const packages = missing.map((name) => PACKAGES[name] ?? name);
  if (missing.length === 0) return;
  if (process.getuid?.() === 0 && findProgram("apt-get")) {
    const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
    must("apt-get", ["update", "-qq"], { env });
    // What they recommend brings services that no test needs: Nix's daemon, udev, Avahi, printing.
    must("apt-get", ["install", "-qq", "--yes", "--no-install-recommends", ...packages], { env });
  } else
    console.log(
      `The suites that need ${missing.join(", ")} will be skipped. On Debian: apt-get install ${packages.join(" ")}`,
    );
}
