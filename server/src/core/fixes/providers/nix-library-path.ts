// Adds packages to a search path for libraries that is written in Nix.

import { descendantsOf, type Expression, ungrouped } from "../../nix/expression";
import { addItems } from "../../nix/rewrite";
import { asString, attributeOf, lexical, lookup, Thunk, UNKNOWN, type Value } from "../../nix/value";
import type { Application } from "../../project/environment/declared-shell";
import { type Edit, insert } from "../../text/edit";
import { textAt } from "../../text/source";
import { inCallScope, literalIn, type Site } from "../call-arguments";
import type { Qualify } from "../nixpkgs-names";
import { lastAssignmentIn } from "./hook-assignment";

const MAX_DEPTH = 20;

/** These functions give their last argument, under a condition or with a priority. */
const WRAPPERS = /^(mk(Force|Default|If|Override|Before|After)|optionalString)$/;

function calleeNameOf(node: Expression): string {
  const bare = ungrouped(node);
  if (bare.type === "apply") return calleeNameOf(bare.callee);
  if (bare.type === "select") return bare.path.at(-1)?.name ?? "";
  return bare.type === "variable" ? bare.name : "";
}

/** The expression that gives the value, past `with` and wrappers. */
function unwrapped(site: Site): Site {
  const { scope } = site;
  const node = ungrouped(site.node);
  if (node.type === "with") {
    const opened = new Thunk(node.scope, scope, () => UNKNOWN);
    return unwrapped({ node: node.body, scope: { file: scope.file, parent: scope, opened } });
  }
  const isWrapped = node.type === "apply" && WRAPPERS.test(calleeNameOf(node));
  return isWrapped ? unwrapped({ node: node.argument, scope }) : { node, scope };
}

/** The same, and past variables. */
function coreOf(site: Site, depth = 0): Site {
  const inner = unwrapped(site);
  const bound = inner.node.type === "variable" ? lexical(inner.scope, inner.node.name) : undefined;
  // A parameter has no expression of its own.
  return bound && bound.node.type !== "function" && depth < MAX_DEPTH ? coreOf(bound, depth + 1) : inner;
}

/** The strings and other expressions that are joined to make the value, each before its own parts. */
function partsOf(site: Site, depth = 0): Site[] {
  const core = coreOf(site);
  const { node, scope } = core;
  const sum = node.type === "binary" && node.operator === "+" ? [node.left, node.right] : [];
  const parts = node.type === "string" ? node.parts.filter((it) => typeof it !== "string") : sum;
  return [core, ...(depth < 3 ? parts : []).flatMap((it) => partsOf({ node: it, scope }, depth + 1))];
}

function namesIn(node: Expression): (string | undefined)[] {
  if (node.type === "select") return node.path.map(({ name }) => name);
  return node.type === "variable" ? [node.name] : [];
}

function pathOf(qualify: Qualify, packages: readonly string[]): string {
  return `${qualify("lib.makeLibraryPath")} [ ${packages.map(qualify).join(" ")} ]`;
}

/** Adds to the list of a `makeLibraryPath` among the parts, or else calls `otherwise`. Leaves out what is there. */
function extendParts(
  call: Application,
  parts: readonly Site[],
  packages: readonly string[],
  otherwise: (lacking: readonly string[]) => Edit[] | undefined,
): Edit[] {
  const lists = parts.flatMap(({ node, scope }) => {
    const isPath = node.type === "apply" && calleeNameOf(node) === "makeLibraryPath";
    return (isPath && literalIn("list", { node: node.argument, scope })) || [];
  });
  const named = [...parts, ...lists].flatMap(({ node }) => descendantsOf(node)).flatMap(namesIn);
  const lacking = packages.filter((it) => !named.includes(it));
  if (lacking.length === 0) return [];
  const [list] = lists;
  const inList =
    list &&
    inCallScope(call, list.scope, (qualify) => [addItems(list.scope.file.source, list.node, lacking.map(qualify))]);
  return inList ?? otherwise(lacking) ?? [];
}

/**
 *   Before: lib.makeLibraryPath [ glib ]           "${glib.out}/lib"
 *   After:  lib.makeLibraryPath [ glib vips ]      "${glib.out}/lib:${lib.makeLibraryPath [ vips ]}"
 */
export function extendPathValue(call: Application, name: string, value: Site, packages: readonly string[]): Edit[] {
  return extendParts(call, partsOf(value), packages, (lacking) => {
    // A variable's definition is left alone, since it may serve for something else too.
    const { node, scope } = unwrapped(value);
    const { source } = scope.file;
    const text = textAt(source.text, node);
    const isInherited = text === name;
    if (isInherited) return undefined;
    return inCallScope(call, scope, (qualify) => {
      const added = `\${${pathOf(qualify, lacking)}}`;
      if (node.type === "string" && text.startsWith('"'))
        return [insert(source, node.end - 1, text === '""' ? added : `:${added}`)];
      // A list of one folder also works as a variable, and only toString takes a list.
      const start = node.type === "list" ? `"${added}:\${toString ` : `"${added}:\${`;
      return [insert(source, node.start, start), insert(source, node.end, '}"')];
    });
  });
}

/**
 *   Before: export LD_LIBRARY_PATH="${glib.out}/lib"
 *   After:  export LD_LIBRARY_PATH=${lib.makeLibraryPath [ vips ]}:"${glib.out}/lib"
 */
function extendInHook(call: Application, hook: Site, name: string, packages: readonly string[]): Edit[] | undefined {
  const assignments = partsOf(hook).flatMap(({ node, scope }) => {
    const value = node.type === "string" ? lastAssignmentIn(scope.file.source.text, node, name) : undefined;
    const inner = node.type === "string" ? node.parts.filter((it) => typeof it !== "string") : [];
    // An assignment inside an interpolation is found in the string that holds it.
    if (!value || inner.some(({ start, end }) => start < value.start && value.start < end)) return [];
    const parts = inner.filter(({ start }) => value.start <= start && start < value.end);
    return { start: value.start, scope, parts: parts.flatMap((it) => partsOf({ node: it, scope })) };
  });
  const last = assignments.at(-1);
  if (!last) return undefined;
  const { start, scope, parts } = last;
  return extendParts(call, parts, packages, (lacking) =>
    inCallScope(call, scope, (qualify) => [insert(scope.file.source, start, `\${${pathOf(qualify, lacking)}}:`)]),
  );
}

/** A variable is an attribute of the shell or of its `env`. For devshell, `env` is a list of names and values. */
function valueOf(args: Value, name: string): Thunk | undefined {
  const env = attributeOf(args, "env");
  const items = env.kind === "list" ? env.items.map((it) => it.force()) : [];
  const item = items.findLast((it) => asString(attributeOf(it, "name")) === name) ?? UNKNOWN;
  const places = [lookup(args, name), lookup(env, name), lookup(item, "value"), lookup(item, "eval")];
  return places.find((it) => typeof it !== "string");
}

/** Undefined if the shell does not set the variable. Its hook runs after the variables are set, so the hook decides. */
export function extendInNix(
  call: Application,
  hookName: string,
  name: string,
  packages: readonly string[],
): Edit[] | undefined {
  const args = call.args.force();
  const hook = lookup(args, hookName);
  const value = valueOf(args, name);
  const inHook = typeof hook === "string" ? undefined : extendInHook(call, hook, name, packages);
  return inHook ?? (value && extendPathValue(call, name, value, packages));
}
