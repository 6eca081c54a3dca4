// gems.nix: the one definition of the gems, which the shell and the package both import.

import { basename, dirname, join } from "node:path";
import { literalIn } from "../../fixes/call-arguments";
import { indented } from "../../fixes/overrides";
import { type Binding, descendantsOf, type Expression, isPlainData, type NixFile } from "../../nix/expression";
import { ancestorsIn, binderOf, freeNamesOf, namesDefinedBy, namesInheritedBy } from "../../nix/names";
import { addBinding, fitted } from "../../nix/rewrite";
import type { Call } from "../../project/discovery/call";
import { applyEdits, type Edit, remove, replace } from "../../text/edit";
import { indentAt } from "../../text/lines";
import { type Span, textAt } from "../../text/source";

export const GEMS_FILE = "gems.nix";

export const IMPORT_GEMS = `import ./${GEMS_FILE} { inherit pkgs; }`;

/** `groups` is what the shell gets. The package passes its own. */
export function gemsNix(body: string, groups = "null"): string {
  return `# The project's gems, for both the shell and the package.\n{\n  pkgs,\n  groups ? ${groups},\n}:\n${body}\n`;
}

/** Whether the call is in a file like ours already. */
export function isShared({ scope: { file } }: Call): boolean {
  const names = file.root.type === "function" ? file.root.formals?.items.map(({ name }) => name) : undefined;
  return basename(file.source.path) === GEMS_FILE && ["pkgs", "groups"].every((it) => names?.includes(it));
}

/** What an expression needs from its file, to mean the same in another file that has `pkgs`. */
interface Surroundings {
  /** The `let` bindings that it uses, directly or not. */
  readonly bindings: readonly Binding[];
  /** It takes names from `with pkgs;`. */
  readonly opensNixpkgs: boolean;
  readonly usesSystem: boolean;
}

function isNixpkgs({ source }: NixFile, node: Expression): boolean {
  return /^\(?(pkgs\)?$|import\b)/.test(textAt(source.text, node));
}

/** Undefined if it uses something that cannot go with it, such as a flake's input. */
export function surroundingsOf(file: NixFile, start: Expression): Surroundings | undefined {
  const bindings = new Set<Binding>();
  const found = { opensNixpkgs: false, usesSystem: false };
  const follow = (names: readonly string[], ancestors: readonly Expression[]): boolean =>
    names.every((name) => {
      const binder = binderOf(ancestors, name);
      if (name === "pkgs") return true;
      if (name === "system" && binder) return (found.usesSystem = true);
      if (!binder) {
        const opened = ancestors.flatMap((it) => (it.type === "with" ? it.scope : []));
        found.opensNixpkgs ||= opened.length > 0;
        return opened.every((it) => isNixpkgs(file, it));
      }
      if (binder.type !== "let") return false;
      const inside = ancestors.slice(0, ancestors.indexOf(binder) + 1);
      return binder.bindings
        .filter((it) => namesDefinedBy(it).includes(name) && !bindings.has(it))
        .every((it) => {
          bindings.add(it);
          const value = it.type === "assign" ? it.value : it.from;
          return namesInheritedBy(it).length === 0 && follow(value ? freeNamesOf(value) : [], inside);
        });
    });
  if (!follow(freeNamesOf(start), ancestorsIn(file.root, start))) return undefined;
  return { ...found, bindings: [...bindings].sort((a, b) => a.start - b.start) };
}

/** The text with its later lines moved left, as far as its first line is indented. */
export function withoutMargin(text: string, span: Span, edits: readonly Edit[] = []): string {
  const own = edits.map((it) => ({ ...it, start: it.start - span.start, end: it.end - span.start }));
  const margin = indentAt(text, span.start);
  return applyEdits(textAt(text, span), own).replaceAll("\r\n", "\n").replaceAll(`\n${margin}`, "\n");
}

/** In a string in double quotes, indentation is content, so such text cannot be moved left or right. */
function hasQuotedLines(text: string, node: Expression): boolean {
  return descendantsOf(node).some((it) => it.type === "string" && /^"[^]*\n/.test(textAt(text, it)));
}

/** Whether a binding is used only by the text that moves. */
function isOnlyUsedBy({ source }: NixFile, binding: Binding, moved: readonly Span[]): boolean {
  const rest = applyEdits(
    source.text,
    moved.map((span) => ({ ...span, text: "" })),
  );
  const words = new Set(rest.match(/[\w'-]+/g));
  return !namesDefinedBy(binding).some((name) => words.has(name));
}

export interface Move {
  /** The file that has the call now. */
  readonly from: string;
  readonly path: string;
  readonly text: string;
  readonly edits: readonly Edit[];
  /** Names that the call's old file still uses, and that both files now define. */
  readonly repeated: readonly string[];
}

/** The edit that makes the call take `groups` from its file's parameter, and the groups that it has now. */
function takeGroups(call: Call): { edit: Edit; groups?: string } | undefined {
  const { source } = call.scope.file;
  const set = literalIn("set", call.args)?.node;
  if (!set || set.start < call.node.start || set.end > call.node.end || set.recursive) return undefined;
  const old = set.bindings.find((it) => namesDefinedBy(it).includes("groups"));
  if (!old) return call.groups === "all" ? { edit: addBinding(source, set, "inherit groups;") } : undefined;
  if (old.type !== "assign" || !isPlainData(old.value)) return undefined;
  return { edit: replace(source, old, "inherit groups;"), groups: indented(withoutMargin(source.text, old.value)) };
}

/** Makes a `ruby` that the old file still uses follow the gems' Ruby, as in `ruby = gems.ruby;`. */
function followRuby(call: Call, ancestors: readonly Expression[], binding: Binding): Edit | undefined {
  const parent = ancestors.at(-1);
  const siblings = parent?.type === "let" && parent.bindings.includes(binding) ? parent.bindings : [];
  const own = siblings.find((it) => it.type === "assign" && it.value === call.node && it.path.length === 1);
  const [gems] = own ? namesDefinedBy(own) : [];
  const given = call.rubyArgument?.node;
  if (!gems || !given || binding.type !== "assign") return undefined;
  const isRuby = given === binding.value || (given.type === "variable" && namesDefinedBy(binding).includes(given.name));
  return isRuby ? replace(call.scope.file.source, binding.value, `${gems}.ruby`) : undefined;
}

/**
 * Moves a bundlerEnv call into gems.nix, with the `let` bindings that it needs. That file goes beside the call's own,
 * so relative paths keep their meaning. Undefined if the call cannot be moved.
 *
 *   Before: gems = pkgs.bundlerEnv { … };
 *   After:  gems = import ./gems.nix { inherit pkgs; };
 */
export function moveCall(call: Call): Move | undefined {
  const { node, scope } = call;
  const { source, root } = scope.file;
  const { text } = source;
  const ancestors = ancestorsIn(root, node);
  const hasPkgs = binderOf(ancestors, "pkgs") ?? ancestors.find((it) => it.type === "with");
  const needs = call.builder === "bundlerEnv" && hasPkgs ? surroundingsOf(scope.file, node) : undefined;
  const taken = needs && takeGroups(call);
  if (!needs || !taken) return undefined;
  const { bindings, opensNixpkgs, usesSystem } = needs;
  const names = [...bindings.flatMap(namesDefinedBy), "groups"];
  const values = [node, ...bindings.flatMap((it) => (it.type === "assign" ? it.value : []))];
  const isSelfUse = bindings.some(({ start, end }) => start <= node.start && node.end <= end);
  if (new Set(names).size < names.length || isSelfUse || values.some((it) => hasQuotedLines(text, it)))
    return undefined;

  const lines = [
    ...(usesSystem ? ["inherit (pkgs.stdenv.hostPlatform) system;"] : []),
    ...bindings.map((it) => withoutMargin(text, it)),
  ];
  const body = [
    ...(opensNixpkgs ? ["with pkgs;"] : []),
    ...(lines.length > 0 ? [`let\n  ${indented(lines.join("\n"))}\nin`] : []),
    withoutMargin(text, node, [taken.edit]),
  ];
  // A binding that stays may use others, which must then stay too.
  let unused = bindings;
  for (let count = -1; count !== unused.length;) {
    count = unused.length;
    const moved = [node, ...unused];
    unused = unused.filter((it) => isOnlyUsedBy(scope.file, it, moved));
  }
  const staying = bindings.filter((it) => it.type === "assign" && !unused.includes(it));
  return {
    from: source.path,
    path: join(dirname(source.path), GEMS_FILE),
    text: gemsNix(body.join("\n"), taken.groups),
    edits: [
      replace(source, node, fitted(source, IMPORT_GEMS, "")),
      ...unused.map((it) =>
        text[it.end] === "\n" || text[it.end] === "\r" ? remove(source, it) : replace(source, it, ""),
      ),
      ...staying.flatMap((it) => followRuby(call, ancestors, it) ?? []),
    ],
    repeated: staying.filter((it) => !followRuby(call, ancestors, it)).flatMap(namesDefinedBy),
  };
}
