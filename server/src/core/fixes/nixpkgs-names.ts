import { type Expression, ungrouped } from "../nix/expression";
import { lexical, type Scope } from "../nix/value";
import { nixToolOf } from "../project/environment/providers/tools";
import { unique } from "../text/collections";
import { type Edit, insert } from "../text/edit";
import { indentAt, lineAt, startsLine } from "../text/lines";
import { textAt } from "../text/source";

/** Writes an attribute of nixpkgs, such as `lib.optional`, as it must be written in some scope. */
export type Qualify = (attribute: string) => string;

function scopesOf(scope: Scope | undefined): Scope[] {
  return scope ? [scope, ...scopesOf(scope.parent)] : [];
}

/** A function that belongs to an attribute of nixpkgs, as in `stdenv.mkDerivation`. */
function isMethod(name: string | undefined): boolean {
  return name === "override" || name === "mkDerivation";
}

/** "pkgs" of `pkgs.bundlerEnv`, or of `inherit (pkgs) bundlerEnv`, where `scope` sees the same `pkgs`. */
function nixpkgsPrefixOf(node: Expression, own: Scope, scope: Scope): string | undefined {
  const bare = ungrouped(node);
  if (bare.type === "apply") return nixpkgsPrefixOf(bare.callee, own, scope);
  if (bare.type === "variable") {
    const thunk = lexical(own, bare.name);
    return thunk?.node.type === "select" ? nixpkgsPrefixOf(thunk.node, thunk.scope, scope) : undefined;
  }
  if (bare.type !== "select" || bare.target.type !== "variable") return undefined;
  const path = bare.path.filter(({ name }) => !isMethod(name)).slice(0, -1);
  if (isMethod(bare.path[0]?.name)) return nixpkgsPrefixOf(bare.target, own, scope);
  const isSame = lexical(own, bare.target.name)?.node.start === lexical(scope, bare.target.name)?.node.start;
  const end = path.at(-1)?.end ?? bare.target.end;
  const text = textAt(own.file.source.text, { start: bare.target.start, end });
  return isSame && own.file === scope.file && !/ruby[-_]?nix/i.test(text) ? text : undefined;
}

function opensNixpkgs({ opened, file }: Scope): boolean {
  return (
    !!opened &&
    /^\(?(import\b|(\w+\.)*\w*pkgs\w*(\.legacyPackages\S*)?\)?$)/i.test(textAt(file.source.text, opened.node))
  );
}

/** Adds parameters to a file that callPackage fills from nixpkgs. */
function addParameters(scope: Scope, names: readonly string[]): Edit[] | undefined {
  const top = scopesOf(scope).find(({ node }) => node === scope.file.root);
  const first = top?.node?.type === "function" ? top.node.formals?.items[0] : undefined;
  const { source } = scope.file;
  if (!first || top?.explicit || /[/\\](shell|flake)\.nix$/.test(source.path) || nixToolOf(source.path))
    return undefined;
  const margin = indentAt(source.text, first.start);
  const hasLeadingCommas = /^\s*$/.test(source.text.slice(first.end, lineAt(source.text, first.end).end));
  const afterComma = startsLine(source.text, first.start) ? `\n${margin}` : " ";
  const separator = hasLeadingCommas ? `\n${margin}, ` : `,${afterComma}`;
  return [insert(source, first.end, names.map((name) => separator + name).join(""))];
}

/**
 * Builds edits that refer to attributes of nixpkgs in `scope`, and adds the parameters that they need. `example` is a
 * nearby expression that refers to such an attribute. Returns undefined if the scope has no access to nixpkgs.
 *
 *   Before: { bundlerEnv }: bundlerEnv { … }
 *   After:  { bundlerEnv, ruby_3_4 }: bundlerEnv { … ruby = ruby_3_4; }
 */
export function withNixpkgs(
  scope: Scope,
  example: { readonly node: Expression; readonly scope: Scope },
  build: (qualify: Qualify) => readonly Edit[] | undefined,
): Edit[] | undefined {
  const isOpen = scopesOf(scope).some(opensNixpkgs);
  const prefix = nixpkgsPrefixOf(example.node, example.scope, scope) ?? (lexical(scope, "pkgs") ? "pkgs" : undefined);
  const missing: string[] = [];
  const named: string[] = [];
  const edits = build((attribute) => {
    const [name = attribute] = attribute.split(".");
    named.push(name);
    const bound = lexical(scope, name);
    // A local binding of that name is something else, unless it is just an alias of nixpkgs' attribute.
    const value = bound?.force();
    if (bound ? value?.kind === "external" && value.name === name : isOpen) return attribute;
    if (prefix) return `${prefix}.${attribute}`;
    if (!bound) missing.push(name);
    return attribute;
  });
  const parameters = missing.length > 0 ? addParameters(scope, unique(missing)) : [];
  return edits && parameters && [...parameters, ...edits.map((edit) => ({ ...edit, packages: named }))];
}
