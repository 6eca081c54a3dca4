import { descendantsOf } from "../nix/expression";
import { type Attribute, lookup } from "../nix/value";
import type { Call } from "../project/discovery/call";
import { replace } from "../text/edit";
import { type Span, textAt } from "../text/source";
import { removeArgument, setArgument } from "./call-arguments";
import { type Fix, safeFix } from "./fix";

/**
 * Gives an argument the name that the builder reads.
 *
 *   Before: bundlerEnv { inherit ruby_3_4; }
 *   After:  bundlerEnv { ruby = ruby_3_4; }
 */
export function renameArgument(call: Call, attribute: Attribute, old: string, name: string): Fix | undefined {
  const { binding, key, value } = attribute;
  const { source } = value.scope.file;
  if (lookup(call.args.force(), name) !== "absent" || isUsedWithin(attribute, old)) return undefined;
  const id = `rename-argument:${old}`;
  const title = `Rename ${old} to ${name}`;
  if (binding.type === "assign") return safeFix(id, title, [replace(source, key, name)]);
  const text = binding.from ? `${textAt(source.text, binding.from)}.${old}` : old;
  if (binding.from && !["variable", "select"].includes(binding.from.type)) return undefined;
  if (binding.keys.length === 1) return safeFix(id, title, [replace(source, binding, `${name} = ${text};`)]);
  const removed = removeArgument(call, old);
  const added = setArgument(call, name, () => text);
  return safeFix(id, title, removed && added && [...removed, ...added]);
}

/** Whether the attribute is in a `rec` set whose other attributes use it. */
export function isUsedWithin({ value: { scope }, binding }: Attribute, name: string): boolean {
  const set = descendantsOf(scope.file.root).find((it) => it.type === "set" && it.bindings.includes(binding));
  if (set?.type !== "set" || !set.recursive) return false;
  const { text } = scope.file.source;
  const wordsIn = (span: Span) => textAt(text, span).split(/[^\w'-]/);
  return set.bindings.some((it) => it !== binding && wordsIn(it).includes(name));
}
