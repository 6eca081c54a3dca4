// Whether anything reads a gemset that no call names.

import { basename, dirname, join } from "node:path";
import { Evaluator } from "../../nix/evaluate";
import { descendantsOf, type Expression, pathLiteral } from "../../nix/expression";
import { namesOf } from "../../nix/value";
import { walk } from "../../nix/walk";
import { parseNix } from "../../syntax/nix";
import type { SourceFile } from "../../text/source";
import { MANIFEST_FILES } from "../environment/providers/tools";
import { usageOf } from "./file-usage";
import { ancestorsOf, type Files, isWithin, nixFilesOf, repositoryOf } from "./files";
import { ENTRY_FILES, mentionsBuilder } from "./nix-file-scan";
import { pathsNamedIn, withImports } from "./reach";

/**
 * - "elsewhere": no Nix file starts in its folder, so it is built from another place.
 * - "perhaps": the Nix files have code that we cannot follow, and which may read it.
 * - "nothing": we understand the Nix files, and none reads it.
 */
export type GemsetReader = "elsewhere" | "perhaps" | "nothing";

/** These take a folder without looking for a gemset in it. */
const HARMLESS = /^(mkDerivation|mkShell(NoCC)?|toString|cleanSource(With)?|path|toSource|gitTracked|import)$/;

/** Whether a file passes the folder, or the flake's `self`, to a function that is not known to be harmless. */
function handsOn(files: Files, source: SourceFile, folder: string): boolean {
  const isFolder = (node: Expression) => {
    const literal = pathLiteral(node);
    if (literal !== undefined) return isWithin(join(dirname(source.path), literal), folder);
    return node.type === "variable" && node.name === "self";
  };
  const partsOf = (node: Expression) =>
    node.type === "set" ? node.bindings.flatMap((it) => (it.type === "assign" ? it.value : [])) : [node];
  const inheritsSelf = (node: Expression) =>
    node.type === "set" &&
    node.bindings.some((it) => it.type === "inherit" && it.keys.some((key) => key.name === "self"));
  let isHandedOn = false;
  walk(new Evaluator(nixFilesOf(files)), [parseNix(source)], ({ node, callee }) => {
    if (node.type !== "apply" || HARMLESS.test(namesOf(callee).at(-1) ?? "")) return;
    isHandedOn ||= partsOf(node.argument).some(isFolder) || inheritsSelf(node.argument);
  });
  return isHandedOn;
}

function mayRead(files: Files, source: SourceFile, gemset: string, root: string): boolean {
  const { parseError, root: expression } = parseNix(source);
  const { names } = usageOf(source);
  const isNamed = (text: string) => mentionsBuilder(text) || /gemset|gemdir/i.test(text);
  return (
    !!parseError ||
    pathsNamedIn(source).includes(gemset) ||
    [...names].some(isNamed) ||
    descendantsOf(expression).some((it) => it.type === "string" && it.parts.includes(`/${basename(gemset)}`)) ||
    handsOn(files, source, root)
  );
}

/** `root` is the folder of its Gemfile. */
export function readerOf(files: Files, gemset: string, root: string): GemsetReader {
  const filesIn = (folder: string, names: readonly string[]) =>
    names.flatMap((it) => files.read(join(folder, it)) ?? []);
  const own = [root, dirname(gemset)].flatMap((folder) => filesIn(folder, ENTRY_FILES));
  if (own.length === 0 && filesIn(root, MANIFEST_FILES).length === 0) return "elsewhere";
  const top = repositoryOf(files, root) ?? root;
  const above = ancestorsOf(root).flatMap((it) => (isWithin(top, it) ? filesIn(it, ENTRY_FILES) : []));
  const beside = [root, dirname(gemset)].flatMap((folder) =>
    filesIn(
      folder,
      files.list(folder).filter((name) => name.endsWith(".nix") && name !== basename(gemset)),
    ),
  );
  const all = withImports(files, [...beside, ...above]);
  return all.some((it) => mayRead(files, it, gemset, root)) ? "perhaps" : "nothing";
}
