// A package may choose its three files by a flag, as in `gemset = if beta then ./gemset-beta.nix else ./gemset.nix`.

import type { Evaluator } from "../../nix/evaluate";
import type { Formal } from "../../nix/expression";
import { lookup, type Scope, type Thunk } from "../../nix/value";
import { ingredientsOf } from "../../nix/walk";
import { unique } from "../../text/collections";
import type { Call } from "./call";

/** Each further flag doubles the work. */
const MAX_FLAGS = 3;

export type Flags = ReadonlyMap<Formal, boolean>;

/** The parameter that a variable stands for. */
function formalOf(scope: Scope | undefined, name: string): Formal | undefined {
  if (!scope) return undefined;
  if (!scope.names?.get(name)) return formalOf(scope.parent, name);
  return scope.node?.type === "function" ? scope.node.formals?.items.find((it) => it.name === name) : undefined;
}

function defaultOf({ fallback }: Formal): boolean | undefined {
  const name = fallback?.type === "variable" ? fallback.name : undefined;
  return name === "true" || name === "false" ? name === "true" : undefined;
}

/** The parameters with true or false as their default, on which the call's files depend. */
function flagsOf(evaluator: Evaluator, { args }: Call): Formal[] {
  const given = ["gemdir", "gemfile", "lockfile", "gemset"].map((name) => lookup(args.force(), name));
  const ingredients = given.flatMap((it): Thunk[] => (typeof it === "string" ? [] : ingredientsOf(evaluator, it)));
  const formals = ingredients.flatMap(
    ({ node, scope }) => (node.type === "variable" && formalOf(scope, node.name)) || [],
  );
  return formals.filter((formal) => defaultOf(formal) !== undefined);
}

/** Every way to set the calls' flags, their defaults first. None where there is no flag. */
export function settingsOfFlags(evaluator: Evaluator, calls: readonly Call[]): Flags[] {
  const flags = unique(calls.flatMap((call) => flagsOf(evaluator, call))).slice(0, MAX_FLAGS);
  const settingAt = (bits: number) =>
    new Map(flags.map((flag, index) => [flag, defaultOf(flag) !== (((bits >> index) & 1) === 1)]));
  return flags.length > 0 ? Array.from({ length: 2 ** flags.length }, (_, bits) => settingAt(bits)) : [];
}

/**
 * The calls found without setting flags, plus one for each other choice of files. A choice whose gemset does not exist
 * is left out, unless it is the default: such a flag may select a file that each user creates for themselves.
 */
export function withChoices(
  known: readonly Call[],
  choices: readonly (readonly Call[])[],
  exists: (path: string) => boolean,
): Call[] {
  const keyOf = ({ at, gemfile, lockfile, gemset }: Call) =>
    JSON.stringify([at, gemfile?.value, lockfile?.value, gemset?.value]);
  const chosen = choices.flatMap((calls, index) =>
    calls.filter(({ gemset }) => gemset && (index === 0 || exists(gemset.value))),
  );
  const kept = known.filter((call) => call.gemset ?? !chosen.some(({ node }) => node === call.node));
  const seen = new Set(kept.map(keyOf));
  return [...kept, ...chosen.filter((call) => !seen.has(keyOf(call)) && seen.add(keyOf(call)))];
}
