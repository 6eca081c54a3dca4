import type { Evaluator } from "../../nix/evaluate";
import { type Attribute, isNull, lookup, namesOf, Thunk, UNKNOWN, type Value, type ValueOf } from "../../nix/value";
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

/** `defaults` is what an overlay redefines `defaultGemConfig` as. Its entries count as the call's own. */
export function readGemConfig(evaluator: Evaluator, args: Value, defaults: Value | undefined): GemConfig {
  const argument = lookup(args, "gemConfig");
  const given = typeof argument === "string" ? UNKNOWN : argument.force();
  const own = partsOf(argument === "absent" ? NIXPKGS_DEFAULTS : given);
  const overlay = partsOf(defaults && own.others.some(isFromDefaults) ? defaults : NIXPKGS_DEFAULTS);
  const overrides = new Map<string, Override>();
  for (const [gem, attribute] of [...overlay.attributes, ...own.attributes]) {
    const { node, scope } = attribute.value;
    const result = evaluator.apply(attribute.value.force(), new Thunk(node, scope, () => ENTRY));
    const selectsVariant = textAt(scope.file.source.text, node).includes(".passthru.variants");
    overrides.set(gem, { attribute, result, selectsVariant });
  }
  const open = ![...own.others, ...overlay.others].every(isFromDefaults);
  return { overrides, hasDefaults: own.others.some(isFromDefaults) && overlay.others.length > 0, open };
}

/** The value that the call's own override gives one of the gem's attributes. */
export function configured(config: GemConfig, gem: string, name: string): Thunk | "absent" | "unknown" {
  const { result, selectsVariant } = config.overrides.get(gem) ?? {};
  if (!result) return config.open ? "unknown" : "absent";
  const own = result.kind === "set" ? result.attributes.get(name)?.value : undefined;
  if (own) return isNull(own.force()) ? "absent" : own;
  if (selectsVariant) return "absent";
  const others = result.kind === "set" ? result.others : [result];
  return others.every((other) => other === ENTRY || isFromDefaults(other)) ? "absent" : "unknown";
}

/** Whether the override sets any of the attributes. Undefined if that is unknown. */
export function configures(config: GemConfig, gem: string, ...names: readonly string[]): boolean | undefined {
  const found = names.map((name) => configured(config, gem, name));
  return found.some((it) => typeof it !== "string") || (found.includes("unknown") ? undefined : false);
}
