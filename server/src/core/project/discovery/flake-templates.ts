import { dirname, join } from "node:path";
import { bindingsIn, descendantsOf, pathLiteral } from "../../nix/expression";
import { parseNix } from "../../syntax/nix";
import { memoize, type SourceFile } from "../../text/source";
import { type Files, isWithin } from "./files";
import { flakesAbove } from "./reach";

/** The folders below a flake that its `templates` name. */
const templateFoldersOf = memoize((flake: SourceFile): string[] => {
  const folder = dirname(flake.path);
  const values = bindingsIn(parseNix(flake).root).flatMap((it) =>
    it.type === "assign" && it.path.some(({ name }) => name === "templates" || name === "defaultTemplate")
      ? it.value
      : [],
  );
  const named = values.flatMap(descendantsOf).flatMap((node) => pathLiteral(node) ?? []);
  // A flake may also list a folder of templates in code.
  const paths = values.length > 0 ? [...named, "templates"] : [];
  return paths.map((path) => join(folder, path)).filter((path) => path !== folder);
});

/** Whether `nix flake init` copies the file into other projects. The files that it names may exist only there. */
export function isInTemplate(files: Files, path: string): boolean {
  return flakesAbove(files, path)
    .flatMap((flake) => files.read(flake) ?? [])
    .flatMap(templateFoldersOf)
    .some((folder) => isWithin(folder, path));
}
