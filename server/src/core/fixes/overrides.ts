import { ungrouped } from "../nix/expression";
import { printKey } from "../nix/print";
import { addBinding, fitted, indentUnit } from "../nix/rewrite";
import type { Call } from "../project/discovery/call";
import { type Override, ownOverrideOf } from "../project/discovery/gem-config";
import { hasDefaultConfig } from "../ruby/default-gem-config";
import { type Edit, insert, remove, replace } from "../text/edit";
import { indentAt, lineAt } from "../text/lines";
import { type SourceFile, type Span, textAt } from "../text/source";
import { argumentNamed, inCallScope, literalIn, setArgument } from "./call-arguments";
import type { Qualify } from "./nixpkgs-names";

export function indented(text: string): string {
  return text.replaceAll("\n", "\n  ");
}

export function setLiteral(bindings: readonly string[]): string {
  const isShort = bindings.length === 1 && !bindings.join("").includes("\n") && bindings.join("").length < 40;
  return isShort ? `{ ${bindings.join("")} }` : `{\n  ${indented(bindings.join("\n"))}\n}`;
}

/** What nixpkgs would configure for the gem. Not every nixpkgs has every default. */
export function defaultsFor(gem: string, qualify: Qualify): string {
  return `(${qualify("defaultGemConfig")}.${printKey(gem)} or (_: { })) attrs`;
}

/**
 * Adds the function `override` for a gem that has none yet, and keeps nixpkgs' defaults for the other gems.
 *
 *   Before: bundlerEnv { … }
 *   After:  bundlerEnv { … gemConfig = defaultGemConfig // { GEM = OVERRIDE; }; }
 */
export function addOverride(call: Call, gem: string, override: (qualify: Qualify) => string): Edit[] | undefined {
  return addOverrides(call, [gem], (_, qualify) => override(qualify));
}

/** The same for several gems, in one edit. */
export function addOverrides(
  call: Call,
  gems: readonly string[],
  override: (gem: string, qualify: Qualify) => string,
): Edit[] | undefined {
  if (gems.some((gem) => ownOverrideOf(call.gemConfig, gem))) return undefined;
  const bindings = (qualify: Qualify, prefix = "") =>
    gems.map((gem) => `${prefix}${printKey(gem)} = ${override(gem, qualify)};`).join("\n");
  const argument = argumentNamed(call, "gemConfig");
  const set = argument && literalIn("set", argument.value);
  if (set)
    return inCallScope(call, set.scope, (qualify) => [addBinding(set.scope.file.source, set.node, bindings(qualify))]);
  const args = literalIn("set", call.args);
  if (args && argument?.binding.type === "assign" && argument.binding.path.length > 1) {
    const { source } = args.scope.file;
    return inCallScope(call, args.scope, (qualify) => [addBinding(source, args.node, bindings(qualify, "gemConfig."))]);
  }
  return setArgument(
    call,
    "gemConfig",
    (qualify, old = qualify("defaultGemConfig")) => `${old} // {\n  ${indented(bindings(qualify))}\n}`,
  );
}

function extendOverride(call: Call, { attribute, result }: Override, bindings: (qualify: Qualify) => string[]) {
  const { node, scope } = attribute.value;
  const { source } = scope.file;
  const own = result.kind === "set" ? result.attributes : new Map<string, unknown>();
  if (attribute.binding.type === "inherit") return undefined;
  return inCallScope(call, scope, (qualify) => {
    const added = bindings(qualify);
    const bare = ungrouped(node);
    const set = bare.type === "function" ? literalIn("set", { node: bare.body, scope }) : undefined;
    const isInside = set && set.node.start > node.start && set.node.end <= node.end;
    const isFree = added.every((it) => !own.has(/^[\w-]+/.exec(it)?.[0] ?? "") && !/\battrs\b/.test(it));
    if (isInside && isFree) return [addBinding(source, set.node, added.join("\n"))];
    // Keep the user's function unchanged, and merge our attributes into its result.
    const template = `attrs: ${qualify("lib.recursiveUpdate")} ((\0) attrs) ${setLiteral(added)}`;
    const text = fitted(source, template, indentAt(source.text, attribute.binding.start));
    const old = textAt(source.text, node).replaceAll("\r\n", "\n");
    const whole = text.replace("\0", () => old);
    return [replace(source, node, whole)];
  });
}

/** An override of the gem's own replaces the selection that all gems share, so it starts with a copy of that. */
function extendSelection(call: Call, gem: string, { attribute }: Override, bindings: (qualify: Qualify) => string[]) {
  const { node, scope } = attribute.value;
  const { text } = scope.file.source;
  const copy = textAt(text, node)
    .replaceAll("\r\n", "\n")
    .replaceAll(`\n${indentAt(text, node.start)}`, "\n");
  return addOverride(
    call,
    gem,
    (qualify) => `attrs: ${qualify("lib.recursiveUpdate")} ((${copy}) attrs) ${setLiteral(bindings(qualify))}`,
  );
}

/**
 * Sets attributes of one gem through `gemConfig`, on top of what nixpkgs and the user already set.
 *
 *   Before: sass = attrs: { dontStrip = true; };
 *   After:  sass = attrs: { dontStrip = true; meta.priority = 10; };
 */
export function configureGem(call: Call, gem: string, bindings: (qualify: Qualify) => string[]): Edit[] | undefined {
  const override = call.gemConfig.overrides.get(gem);
  if (override && override === call.gemConfig.selection) return extendSelection(call, gem, override, bindings);
  if (override) return extendOverride(call, override, bindings);
  const keepsDefault = hasDefaultConfig(gem) && (call.gemConfig.hasDefaults || call.gemConfig.open);
  return addOverride(call, gem, (qualify) => {
    const defaults = keepsDefault ? `${defaultsFor(gem, qualify)} // ` : "";
    return `attrs: ${defaults}${setLiteral(bindings(qualify))}`;
  });
}

/**
 * Merges one gem's override into nixpkgs' entry for that gem.
 *
 *   Before: pg = _: { dontStrip = true; };
 *   After:  pg = attrs: (defaultGemConfig.pg or (_: { })) attrs // (_: { dontStrip = true; }) attrs;
 */
export function mergeDefaultOf(call: Call, gem: string, { attribute }: Override): Edit[] | undefined {
  const { node, scope } = attribute.value;
  const { source } = scope.file;
  if (attribute.binding.type === "inherit") return undefined;
  return inCallScope(call, scope, (qualify) => [
    insert(source, node.start, `attrs: ${defaultsFor(gem, qualify)} // (`),
    insert(source, node.end, ") attrs"),
  ]);
}

/** A binding with the comments that belong to it: those on the lines right above it, and the one after it. */
function withComments(text: string, binding: Span): { above: Span; after: Span } {
  const line = lineAt(text, binding.start);
  let start = line.start;
  while (start > 0 && /^\s*#[^;]*$/.test(textAt(text, lineAt(text, start - 1)))) start = lineAt(text, start - 1).start;
  const rest = /^[ \t]*#[^\r\n]*/.exec(text.slice(binding.end, lineAt(text, binding.end).end))?.[0] ?? "";
  return {
    above: { start, end: line.start },
    after: { start: binding.end, end: binding.end + rest.length },
  };
}

/** Removes a binding, its comments, and the blank lines before it. */
function removeWithComments(source: SourceFile, binding: Span): Edit {
  const { text } = source;
  const own = remove(source, binding);
  if (own.start !== lineAt(text, binding.start).start) return own;
  const { start } = withComments(text, binding).above;
  return replace(source, { start: text.indexOf("\n", text.slice(0, start).trimEnd().length) + 1, end: own.end }, "");
}

/**
 * Merges the call's own `gemConfig` into nixpkgs' defaults.
 *
 *   Before: gemConfig = { sass = …; };
 *   After:  gemConfig = defaultGemConfig // { sass = …; };
 */
export function mergeDefaults(call: Call): Edit[] | undefined {
  const args = literalIn("set", call.args);
  const dotted = (args?.node.bindings ?? []).flatMap((it) =>
    it.type === "assign" && it.path[0]?.name === "gemConfig" && it.path[1]
      ? { binding: it, gemStart: it.path[1].start }
      : [],
  );
  const [first, ...rest] = dotted;
  if (!args || !first)
    return setArgument(call, "gemConfig", (qualify, old) => `${qualify("defaultGemConfig")} // ${old}`);
  // `gemConfig.a = …; gemConfig.b = …;` cannot follow `//`, so these bindings are gathered into one set.
  const { source } = args.scope.file;
  const { text } = source;
  const unit = indentUnit(source);
  const margin = indentAt(text, first.binding.start);
  const removals = rest.map(({ binding }) => removeWithComments(source, binding));
  const lines = dotted.flatMap(({ binding, gemStart }, index) => {
    const { above, after } = withComments(text, binding);
    const removal = removals[index - 1];
    const isWholeLines = removal !== undefined && removal.end > after.end;
    const comments = isWholeLines ? (textAt(text, above).match(/#.*/g) ?? []) : [];
    const code = text.slice(gemStart, isWholeLines || index === 0 ? after.end : binding.end).replaceAll("\r\n", "\n");
    // In a string in double quotes, indentation is content.
    const hasOpenString = /^[^"\n]*("[^"\n]*"[^"\n]*)*"[^"\n]*$/m.test(code);
    return [...comments, hasOpenString ? code : code.replace(/\n(?=.)/g, `\n${unit}`)];
  });
  const body = lines.map((line) => `${margin}${unit}${line}\n`).join("");
  const place = { start: first.binding.start, end: withComments(text, first.binding).after.end };
  return inCallScope(call, args.scope, (qualify) => [
    replace(source, place, `gemConfig = ${qualify("defaultGemConfig")} // {\n${body}${margin}};`),
    ...removals,
  ]);
}
