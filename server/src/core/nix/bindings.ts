import { groupBy } from "../text/collections";
import { memoize } from "../text/source";
import type { Binding, Expression, Key } from "./expression";

/** One binding that defines an attribute. In `a.b.c = …`, `key` is `a` and `rest` is `b.c`. */
export interface Definition {
  readonly key: Key;
  readonly binding: Binding;
  readonly rest: readonly Key[];
}

type SimpleBinding = Binding & { readonly type: "assign"; readonly path: readonly [Key & { name: string }] };

/** Up to this many bindings, comparing each pair is faster than building a map of the names. */
const MAX_PAIRWISE = 8;

function simpleNameOf(binding: Binding | undefined): string | undefined {
  return binding?.type === "assign" && binding.path.length === 1 ? binding.path[0]?.name : undefined;
}

/** The bindings by name. Undefined unless `areSimple` is true for them. */
export const simpleByName = memoize((bindings: readonly Binding[]): ReadonlyMap<string, SimpleBinding> | undefined => {
  const index = new Map<string, SimpleBinding>();
  for (const binding of bindings) {
    const name = simpleNameOf(binding);
    if (name === undefined) return undefined;
    index.set(name, binding as SimpleBinding);
  }
  return index.size === bindings.length ? index : undefined;
});

/** Whether each binding is `name = value` and no name is repeated. Then nothing has to be merged. */
export function areSimple(bindings: readonly Binding[]): bindings is readonly SimpleBinding[] {
  if (bindings.length > MAX_PAIRWISE) return simpleByName(bindings) !== undefined;
  // Index loops, because this runs for every set, before V8 has optimised iterators.
  for (let index = 0; index < bindings.length; index++) {
    const name = simpleNameOf(bindings[index]);
    if (name === undefined) return false;
    for (let other = 0; other < index; other++) if (simpleNameOf(bindings[other]) === name) return false;
  }
  return true;
}

/** The bindings by attribute name. Computed names are grouped under `undefined`. */
export function definitionsByName(
  bindings: readonly Binding[],
): Map<string | undefined, [Definition, ...Definition[]]> {
  const definitions: Definition[] = [];
  for (const binding of bindings) {
    if (binding.type === "inherit") for (const key of binding.keys) definitions.push({ key, binding, rest: [] });
    else if (binding.path[0]) definitions.push({ key: binding.path[0], binding, rest: binding.path.slice(1) });
  }
  return groupBy(definitions, ({ key }) => key.name);
}

function innerBindings({ binding, rest }: Definition): readonly Binding[] | undefined {
  if (binding.type !== "assign") return undefined;
  if (rest.length > 0) return [{ ...binding, path: rest }];
  return binding.value.type === "set" ? binding.value.bindings : undefined;
}

/** The set that Nix builds from `a.b = 1; a.c = 2;`. It has no text of its own, so it gets the first key's span. */
export function mergedSet(definitions: readonly [Definition, ...Definition[]]): Expression {
  const { start, end } = definitions[0].key;
  return { type: "set", recursive: false, start, end, bindings: definitions.flatMap((it) => innerBindings(it) ?? []) };
}

/** The keys at which Nix would stop with "attribute already defined". */
export function duplicateKeys(bindings: readonly Binding[]): Key[] {
  if (areSimple(bindings)) return [];
  return [...definitionsByName(bindings)].flatMap(([name, definitions]) => {
    const second = definitions[1];
    if (name === undefined || !second) return [];
    const inner = definitions.map(innerBindings);
    if (inner.includes(undefined)) return [second.key];
    return duplicateKeys(inner.flatMap((it) => it ?? [])).slice(0, 1);
  });
}
