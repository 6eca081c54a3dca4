// Where default.nix takes nixpkgs from. It must be the shell's, or the package would get other gems and another Ruby.

import { descendantsOf, type Expression, type NixFile } from "../../nix/expression";
import { indented } from "../../fixes/overrides";
import { textAt } from "../../text/source";
import { surroundingsOf, withoutMargin } from "./shared-gems";

/** The expressions that may give the file its `pkgs`, outermost first. */
function candidatesIn({ root, source }: NixFile): Expression[] {
  return descendantsOf(root).flatMap((node) => {
    if (node.type === "function") return node.formals?.items.find(({ name }) => name === "pkgs")?.fallback ?? [];
    if (node.type === "with") return /^\(?import\b/.test(textAt(source.text, node.scope)) ? node.scope : [];
    if (node.type !== "let") return [];
    return node.bindings.flatMap((it) => (it.type === "assign" && it.path[0]?.name === "pkgs" ? it.value : []));
  });
}

/** The file's expression for nixpkgs, with the bindings that it needs, for another file in the same folder. */
export function nixpkgsExpressionOf(file: NixFile): string | undefined {
  const [node] = candidatesIn(file);
  const needs = node && surroundingsOf(file, node);
  if (!node || !needs || needs.opensNixpkgs || needs.usesSystem) return undefined;
  const { text } = file.source;
  const lines = needs.bindings.map((it) => withoutMargin(text, it));
  const expression = withoutMargin(text, node);
  return lines.length > 0 ? `let\n  ${indented(lines.join("\n"))}\nin\n${expression}` : expression;
}

/** The first lines of a file that nix-build starts from. */
export function parametersWith(nixpkgs: string): string {
  const value = nixpkgs.startsWith("let\n") ? `\n    ${indented(indented(nixpkgs))}` : ` ${indented(nixpkgs)}`;
  return `{\n  pkgs ?${value},\n}:`;
}
