import { dirname, join } from "node:path";
import { descendantsOf, pathLiteral } from "../../nix/expression";
import { parseNix } from "../../syntax/nix";
import { memoize, type SourceFile } from "../../text/source";
import { ancestorsOf, type Files, isWithin, repositoryOf } from "./files";

/** The folders below a flake that its `templates` name. */
const templateFoldersOf = memoize((flake: SourceFile): string[] => {
  const folder = dirname(flake.path);
  const values = descendantsOf(parseNix(flake).root)
    .flatMap((node) => (node.type === "set" || node.type === "let" ? node.bindings : []))
    .flatMap((it) =>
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
  const top = repositoryOf(files, dirname(path));
  return ancestorsOf(dirname(path))
    .filter((folder) => !top || isWithin(top, folder))
    .flatMap((folder) => files.read(join(folder, "flake.nix")) ?? [])
    .flatMap(templateFoldersOf)
    .some((folder) => isWithin(folder, path));
}
