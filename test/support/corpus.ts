import { join } from "node:path";
import { hasShared, read, SHARED } from "./files";

/** The public projects, with the paths of their three files. Empty where the shared folder is absent. */
export const CORPUS = (hasShared ? read(SHARED, "corpus/manifest.tsv").trim().split("\n").slice(1) : []).map((line) => {
  const [name, , , , , , ...paths] = line.split("\t");
  const folder = join(SHARED, "corpus", name);
  const [gemfile, lockfile, gemset] = paths.map((path) => (path === "-" ? undefined : path));
  const flags = Object.entries({ gemfile, lockfile, gemset }).flatMap(([flag, path]) =>
    path ? [`--${flag}`, path] : [],
  );
  return { name, folder, gemfile, lockfile, gemset, flags, expected: JSON.parse(read(folder, "expected.json")) };
});
