// npm runs this after `npm install` in a clone, before `npm pack`, and when it installs from a git address.
//
// To install from git, npm clones into a temporary folder, runs `npm install` there, and packs the result. With
// --global, that inner `npm install` is global too (npm/cli issue 8440). This script makes up for what that breaks.
import { execSync } from "node:child_process";
import { existsSync, mkdirSync, readFileSync, realpathSync, unlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build, install, manifest, root } from "./project.mjs";

/** The inner install replaces the package's folder with a link to the temporary clone, which npm then deletes. */
function replaceLinkToClone() {
  const installed = join(execSync("npm root --global", { encoding: "utf8" }).trim(), manifest.name);
  if (!existsSync(installed) || realpathSync(installed) !== realpathSync(root)) return;
  unlinkSync(installed);
  mkdirSync(installed);
}

/** The inner install leaves out the devDependencies. The build needs about a tenth of what they bring. */
function installBuildPackages() {
  const { patterns } = JSON.parse(readFileSync(join(root, "scripts/dev-tools.json"), "utf8"));
  const tools = new RegExp(`^(${patterns.join("|")})$`);
  const needed = Object.entries(manifest.devDependencies).filter(([name]) => !tools.test(name));
  const path = join(root, "package.json");
  const original = readFileSync(path);
  writeFileSync(path, JSON.stringify({ ...manifest, devDependencies: Object.fromEntries(needed) }));
  install();
  writeFileSync(path, original);
}

// npm sets this variable only for the inner install. In a user's own clone, the link of `npm link` must stay.
const isTemporaryClone = Boolean(process.env._PACOTE_NO_PREPARE_);
const hasPackages = existsSync(join(root, "node_modules/esbuild"));

if (isTemporaryClone) {
  replaceLinkToClone();
  if (!hasPackages) installBuildPackages();
} else if (!hasPackages) install();
build();
