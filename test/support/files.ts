import { spawnSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";

export const ROOT = join(import.meta.dirname, "../..");

/** Public projects and recorded registry replies. Tests that need them are skipped where the folder is absent. */
export const SHARED = join(ROOT, "../shared");
export const hasShared = process.env.TEST_MODE !== "quick" && existsSync(join(SHARED, "corpus"));

const cleanups = [];

/** Runs after the test file's last test. */
export function afterwards(cleanup) {
  cleanups.push(cleanup);
}

export async function cleanUp() {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
}

export function writeFiles(folder, files) {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content, { mode: String(content).startsWith("#!") ? 0o755 : undefined });
  }
  return folder;
}

/** A temporary folder with these files. One that starts with "#!" is executable. */
export function scratch(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), "ruby-on-nix-test-")));
  afterwards(() => {
    // A Nix store is read-only.
    if (process.getuid?.() !== 0) spawnSync("chmod", ["-R", "u+w", folder]);
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  });
  return writeFiles(folder, files);
}

export function read(folder, name) {
  return readFileSync(join(folder, name), "utf8");
}

/** Every file below the folder, byte for byte, so that two moments can be compared. */
export function snapshot(folder) {
  const entries = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const paths = entries.map((entry) => join(entry.parentPath, entry.name));
  return Object.fromEntries(paths.map((path) => [relative(folder, path), readFileSync(path, "latin1")]));
}

/** Like `snapshot`, with the folders too, and without git's own. */
export function workTree(folder) {
  const folders = readdirSync(folder, { recursive: true, withFileTypes: true }).filter((entry) => entry.isDirectory());
  const marks = folders.map((entry) => [`${relative(folder, join(entry.parentPath, entry.name))}/`, ""]);
  return Object.fromEntries(
    [...Object.entries(snapshot(folder)), ...marks].filter(([name]) => !name.startsWith(".git/")),
  );
}

export function dedent(text) {
  const margin = /^\n( *)/.exec(text)?.[1];
  return margin === undefined
    ? text
    : text
        .slice(1)
        .replace(new RegExp(`^ {0,${margin.length}}`, "gm"), "")
        .replace(/ +$/, "");
}

/** Splits a text into the files that stand under its "-- name --" lines. */
export function splitFiles(text) {
  const [, ...parts] = dedent(text).split(/^-- (.+) --\n/m);
  return Object.fromEntries(parts.flatMap((name, index) => (index % 2 === 0 ? [[name, parts[index + 1]]] : [])));
}
