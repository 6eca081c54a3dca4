import type { Evaluator } from "../../nix/evaluate";
import { ungrouped } from "../../nix/expression";
import {
  type Attribute,
  isNull,
  lexical,
  lookup,
  namesOf,
  Thunk,
  UNKNOWN,
  type Value,
  type ValueOf,
} from "../../nix/value";
import { textAt } from "../../text/source";

export interface Override {
  readonly attribute: Attribute;
  /** What its function returns. */
  readonly result: Value;
  /** It takes the precompiled variant for the system from the entry's `passthru.variants`. */
  readonly selectsVariant: boolean;
}

/** A call's `gemConfig`. */
export interface GemConfig {
  readonly overrides: ReadonlyMap<string, Override>;
  /** Whether it certainly includes nixpkgs' `defaultGemConfig`. */
  readonly hasDefaults: boolean;
  /** Whether it may hold overrides that cannot be seen. */
  readonly open: boolean;
  /** The override that it gives every gem of the gemset, to select a variant by system. `overrides` outrank it. */
  readonly selection?: Override;
  /** Where it names nixpkgs' defaults, if no override comes before them. */
  readonly defaults?: Thunk;
}

/** Stands for the entry that an override's function is given. */
const ENTRY: Value = { kind: "external", name: "<entry>" };

const NIXPKGS_DEFAULTS: Value = { kind: "external", name: "defaultGemConfig" };

function partsOf(value: Value): Pick<ValueOf<"set">, "attributes" | "others"> {
  return value.kind === "set" ? value : { attributes: new Map(), others: [value] };
}

function isFromDefaults(value: Value): boolean {
  return namesOf(value).includes("defaultGemConfig");
}

function selectsVariant({ node, scope }: Thunk): boolean {
  return textAt(scope.file.source.text, node).includes(".passthru.variants");
}

/** The operands of `a // b // c`. Variables are followed, if they stand for such a chain or for a selection. */
function operandsOf(evaluator: Evaluator, thunk: Thunk, depth = 0): Thunk[] {
  const node = ungrouped(thunk.node);
  if (depth > 20) return [thunk];
  if (node.type === "binary" && node.operator === "//")
    return [node.left, node.right].flatMap((it) => operandsOf(evaluator, evaluator.delay(it, thunk.scope), depth + 1));
  if (node.type === "with" || node.type === "let")
    return operandsOf(evaluator, evaluator.delay(node.body, evaluator.inside(node, thunk.scope)), depth + 1);
  const meant = node.type === "variable" ? lexical(thunk.scope, node.name) : undefined;
  const operands = meant && meant.node !== thunk.node ? operandsOf(evaluator, meant, depth + 1) : [];
  return operands.length > 1 || operands.some((it) => selectionIn(evaluator, it)) ? operands : [thunk];
}

/** The function of `attrs` in `builtins.mapAttrs (_: _: attrs: …) gemset`, if it selects a variant. */
function selectionIn(evaluator: Evaluator, { node: operand, scope }: Thunk): Thunk | undefined {
  const node = ungrouped(operand);
  if (node.type !== "apply" || node.callee.type !== "apply") return undefined;
  if (!textAt(scope.file.source.text, node.callee.callee).endsWith("mapAttrs")) return undefined;
  const mapper = ungrouped(node.callee.argument);
  const inner = mapper.type === "function" && mapper.body.type === "function" ? mapper.body.body : undefined;
  const override = inner?.type === "function" ? evaluator.delay(inner, scope) : undefined;
  return override && selectsVariant(override) ? override : undefined;
}

/** The overrides beside a selection. Those before it are replaced by it. */
function partsBeside(operands: readonly Thunk[], index: number): ReturnType<typeof partsOf> {
  const parts = operands.map((it, at) => (at === index ? undefined : partsOf(it.force())));
  return {
    attributes: new Map(parts.slice(index).flatMap((it) => [...(it?.attributes ?? [])])),
    others: parts.flatMap((it) => it?.others ?? []),
  };
}

function sharedOverride(value: Thunk): Override {
  const { start, end } = value.node;
  const binding = { type: "assign", path: [], value: value.node, start, end } as const;
  return { attribute: { key: value.at, binding, value }, result: UNKNOWN, selectsVariant: true };
}

/** `defaults` is what an overlay redefines `defaultGemConfig` as. Its entries count as the call's own. */
export function readGemConfig(evaluator: Evaluator, args: Value, defaults: Value | undefined): GemConfig {
  const argument = lookup(args, "gemConfig");
  const operands = typeof argument === "string" ? [] : operandsOf(evaluator, argument);
  const selections = operands.map((it) => selectionIn(evaluator, it));
  const selection = selections.find(Boolean);
  const given = () => (typeof argument === "string" ? UNKNOWN : argument.force());
  const own = selection
    ? partsBeside(operands, selections.indexOf(selection))
    : partsOf(argument === "absent" ? NIXPKGS_DEFAULTS : given());
  const overlay = partsOf(defaults && own.others.some(isFromDefaults) ? defaults : NIXPKGS_DEFAULTS);
  const overrides = new Map<string, Override>();
  for (const [gem, attribute] of [...overlay.attributes, ...own.attributes]) {
    const { node, scope } = attribute.value;
    const result = evaluator.apply(attribute.value.force(), new Thunk(node, scope, () => ENTRY));
    overrides.set(gem, { attribute, result, selectsVariant: selectsVariant(attribute.value) });
  }
  const open = ![...own.others, ...overlay.others].every(isFromDefaults);
  const [first] = operands;
  return {
    overrides,
    hasDefaults: own.others.some(isFromDefaults) && overlay.others.length > 0,
    open,
    selection: selection && sharedOverride(selection),
    defaults: first && operands.length > 1 && isFromDefaults(first.force()) ? first : undefined,
  };
}

/** The override that is written for this gem alone. */
export function ownOverrideOf({ overrides, selection }: GemConfig, gem: string): Override | undefined {
  const override = overrides.get(gem);
  return override === selection ? undefined : override;
}

/** Whether the call would install the variants of the gem's entry, if it had any. */
export function selectsVariantOf({ overrides, selection }: GemConfig, gem: string): boolean {
  return (overrides.get(gem) ?? selection)?.selectsVariant === true;
}

/** The value that the call's own override gives one of the gem's attributes. */
export function configured(config: GemConfig, gem: string, name: string): Thunk | "absent" | "unknown" {
  const { result, selectsVariant: selects } = config.overrides.get(gem) ?? {};
  if (!result) return config.open ? "unknown" : "absent";
  const own = result.kind === "set" ? result.attributes.get(name)?.value : undefined;
  if (own) return isNull(own.force()) ? "absent" : own;
  if (selects) return "absent";
  const others = result.kind === "set" ? result.others : [result];
  return others.every((other) => other === ENTRY || isFromDefaults(other)) ? "absent" : "unknown";
}

/** Whether the override sets any of the attributes. Undefined if that is unknown. */
export function configures(config: GemConfig, gem: string, ...names: readonly string[]): boolean | undefined {
  const found = names.map((name) => configured(config, gem, name));
  return found.some((it) => typeof it !== "string") || (found.includes("unknown") ? undefined : false);
}
