// Runs the suites that depend on the tools' versions once more, with Debian 13's Nix, Ruby, Bundler and git.
// Arguments go to vitest.
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync, realpathSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { attempt, build, findProgram, install, must, root } from "./project.mjs";

const PACKAGES = "ruby ruby-bundler nix-bin git direnv neovim openssl ca-certificates".split(" ");
const system = process.env.DEBIAN13_ROOT ?? join(tmpdir(), "ruby-on-nix-debian13");
const env = { ...process.env, DEBIAN_FRONTEND: "noninteractive" };
const npmCache = execFileSync("npm", ["config", "get", "cache"], { encoding: "utf8" }).trim();

/** The mirror that this machine's apt takes Debian from. */
function mirror() {
  must("apt-get", ["update", "-qq"], { env });
  const format = ["indextargets", "--format", "$(REPO_URI)", "Origin: Debian", "Label: Debian"];
  const [first] = execFileSync("apt-get", format, { encoding: "utf8" }).split("\n");
  if (!first) throw new Error("This machine's apt sources name no mirror of Debian.");
  return first;
}

/** Runs a program in that system, with mounts and a network of its own, which end with it. */
function inside(args, { isOnline = false } = {}) {
  const npm = realpathSync(findProgram("npm"));
  const folders = [root, join(npm, "../.."), npmCache];
  const script = `
    ${isOnline ? "" : "ip link set lo up"}
    mount --rbind /dev "$SYSTEM/dev"
    mount --rbind /proc "$SYSTEM/proc"
    touch "$SYSTEM/usr/local/bin/node"
    mount --bind "$NODE" "$SYSTEM/usr/local/bin/node"
    ln -sf "$NPM" "$SYSTEM/usr/local/bin/npm"
    echo "$FOLDERS" | while read -r it; do mkdir -p "$SYSTEM$it"; mount --bind "$it" "$SYSTEM$it"; done
    exec chroot "$SYSTEM" env -i -C "$PWD" PATH=/usr/local/bin:/usr/bin:/usr/sbin HOME=/root LANG=C.UTF-8 "$@"`;
  const names = { SYSTEM: system, NODE: process.execPath, NPM: npm, FOLDERS: folders.join("\n") };
  const spaces = isOnline ? ["--mount"] : ["--mount", "--net"];
  return attempt("unshare", [...spaces, "sh", "-ec", script, "sh", ...args], { env: { ...env, ...names } });
}

function bootstrap() {
  const mark = join(system, "packages.txt");
  if (existsSync(mark) && readFileSync(mark, "utf8") === PACKAGES.join()) return;
  const address = mirror();
  must("apt-get", ["install", "-qq", "--yes", "debootstrap", "iproute2"], { env });
  if (!existsSync(join(system, "etc/apt/sources.list")) || existsSync(join(system, "debootstrap"))) {
    const args = ["--mount", "debootstrap", "--variant=minbase", "trixie", system, address];
    must("unshare", args, { env, stdio: ["ignore", "ignore", "inherit"] });
  }
  // The mirror may be reached through apt's proxy, or be named in the hosts file.
  const proxies = execFileSync("apt-config", ["dump"], { encoding: "utf8" }).match(/^Acquire::\w+::Proxy.*/gim) ?? [];
  writeFileSync(join(system, "etc/apt/apt.conf.d/proxy"), proxies.join("\n"));
  rmSync(join(system, "etc/hosts"), { force: true });
  writeFileSync(join(system, "etc/hosts"), readFileSync("/etc/hosts"));
  const settings = Object.entries(env).filter(([name]) => /_proxy$|^DEBIAN_/i.test(name));
  const line = `apt-get update -qq && apt-get install -qq --no-install-recommends ${PACKAGES.join(" ")} > /dev/null`;
  if (!inside([...settings.map((pair) => pair.join("=")), "sh", "-c", line], { isOnline: true }))
    throw new Error(`The packages could not be installed in ${system}.`);
  writeFileSync(mark, PACKAGES.join());
}

if (process.getuid?.() !== 0 || !findProgram("apt-get")) {
  console.log("The run on Debian 13 needs root on a Debian system, and was skipped.");
} else {
  install();
  bootstrap();
  build();
  const vitest = ["node", "node_modules/vitest/vitest.mjs", "run", "--mode=debian13", ...process.argv.slice(2)];
  const variables = ["CI=true", "NO_COLOR=1", "TEST_IS_BUILT=true", `npm_config_cache=${npmCache}`];
  process.exitCode = inside([...variables, "sh", "-c", 'nix --version; ruby -v; bundle -v; exec "$@"', "sh", ...vitest])
    ? 0
    : 1;
}
