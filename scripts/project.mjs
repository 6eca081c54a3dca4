// What the scripts share. It imports nothing from npm, since it runs before `npm ci`.
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";

export const root = join(import.meta.dirname, "..");
export const manifest = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
export const vsix = join(root, `${manifest.name}-${manifest.version}.vsix`);

/** Runs a program in sight of the user, and says whether it succeeded. */
export function attempt(program, args, options = {}) {
  const shell = process.platform === "win32" && program !== process.execPath;
  return spawnSync(program, args, { cwd: root, stdio: "inherit", shell, ...options }).status === 0;
}

export function must(program, args, options) {
  if (!attempt(program, args, options)) throw new Error(`"${program} ${args.join(" ")}" failed.`);
}

export function findProgram(name) {
  const paths = (process.env.PATH ?? "").split(delimiter).flatMap((it) => [join(it, name), join(it, `${name}.cmd`)]);
  return paths.find((path) => existsSync(path));
}

/** Installs the npm packages, unless they are newer than the lockfile. None of their install scripts is needed. */
export function install() {
  const timeOf = (path) => statSync(join(root, path), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  if (timeOf("node_modules/.package-lock.json") >= timeOf("package-lock.json")) return;
  // An npm that runs this script passes its own options on, such as --global.
  must("npm", ["ci", "--ignore-scripts", "--include=dev", "--global=false", "--location=project"]);
}

export function build() {
  must(process.execPath, ["scripts/build.mjs"]);
}

export function buildPackage() {
  must(process.execPath, ["scripts/package.mjs"]);
}
