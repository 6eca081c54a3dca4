import { readdirSync } from "node:fs";
import { join } from "node:path";
import { read, ROOT, splitFiles } from "./files";

const CASES = join(ROOT, "test/cases");

/** The files of every case. */
export const CASE_FILES = readdirSync(CASES).flatMap((folder) =>
  readdirSync(join(CASES, folder)).map((name) => splitFiles(read(CASES, join(folder, name)))),
);

const texts = (pattern) => [
  ...new Set(
    CASE_FILES.flatMap((files) => Object.keys(files).flatMap((name) => (pattern.test(name) ? files[name] : []))),
  ),
];

export const FIXTURES = {
  gemfile: texts(/Gemfile$/),
  lockfile: texts(/\.lock$/),
  gemset: texts(/gemset\.nix$/),
  nix: texts(/(shell|flake|default)\.nix$/),
};
