// The action's first step: checks the projects, or regenerates their gemsets in the working tree.
import { appendFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { CHANGED_FILES, fail, git, must } from "./programs.mjs";

const CLI = join(import.meta.dirname, "../dist/cli.js");
const { INPUT_COMMAND: command = "check", INPUT_DIRECTORIES, INPUT_SYSTEMS = "", GITHUB_OUTPUT } = process.env;
const lines = (INPUT_DIRECTORIES || ".").split("\n").map((line) => line.trim());
const folders = lines.filter(Boolean).map((line) => resolve(line));

function check() {
  const systems = INPUT_SYSTEMS.split(/[\s,]+/).flatMap((system) => (system ? `--system=${system}` : []));
  must(process.execPath, [CLI, "check", "--format=github", ...systems, ...folders], { stdio: "inherit" });
}

/** Goes by way of a patch, which tells exactly the files that the generator has changed. */
function regenerate(folder) {
  const patch = must(process.execPath, [CLI, "gemset", "--untrusted", "--diff", folder]);
  if (patch.length === 0) return [];
  const options = { cwd: git(["rev-parse", "--show-toplevel"]).trim(), input: patch };
  const counts = git(["apply", "--numstat", "-z"], options).split("\0").filter(Boolean);
  git(["apply", "--whitespace=nowarn"], options);
  return counts.map((line) => join(options.cwd, line.split("\t").slice(2).join("\t")));
}

if (!["check", "regenerate", "commit"].includes(command))
  fail("The command input must be check, regenerate or commit.");
if (command === "check") check();
const changed = command === "check" ? [] : folders.flatMap(regenerate);
if (command === "commit") writeFileSync(CHANGED_FILES, changed.join("\0"));
if (GITHUB_OUTPUT) appendFileSync(GITHUB_OUTPUT, `changed=${changed.length > 0}\n`);
