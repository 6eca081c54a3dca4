// What a Nix file says about its shells, read without Nix: a picker must not wait for a flake's inputs.
import { type Binding, descendantsOf, type Expression, ungrouped } from "../../core/nix/expression";
import { NIX_TOOLS } from "../../core/project/environment/providers/tools";
import { parseNix } from "../../core/syntax/nix";
import { unique } from "../../core/text/collections";
import { readSource } from "../system/disk";
import { useShippedGrammars } from "../system/grammars";

const SYSTEM = /^\w+-(linux|darwin|freebsd|openbsd)$/;

/** Returns undefined if the file does not exist. For a file with a parse error, returns what could be parsed. */
export async function readNix(path: string): Promise<Expression | undefined> {
  const source = readSource(path);
  if (!source) return undefined;
  await useShippedGrammars();
  return parseNix(source).root;
}

/** The expression's result, skipping its parameters, `let` and `with`. */
function resultOf(expression: Expression): Expression {
  const node = ungrouped(expression);
  return node.type === "function" || node.type === "let" || node.type === "with" ? resultOf(node.body) : node;
}

function calleeOf(expression: Expression): string | undefined {
  const node = ungrouped(expression);
  if (node.type === "apply") return calleeOf(node.callee);
  if (node.type === "select") return node.path.at(-1)?.name;
  return node.type === "variable" ? node.name : undefined;
}

type Member = readonly [path: readonly (string | undefined)[], value?: Expression];

function membersOf(bindings: readonly Binding[]): Member[] {
  return bindings.flatMap((it): Member[] =>
    it.type === "assign" ? [[it.path.map(({ name }) => name), it.value]] : it.keys.map(({ name }) => [[name]]),
  );
}

/** The first names below an output that are not systems. It also looks inside `forAllSystems (system: { ... })`. */
function namesBelow([path, value]: Member): string[] {
  const name = path.find((key) => key !== undefined && !SYSTEM.test(key));
  if (name !== undefined) return [name];
  const node = value && resultOf(value);
  if (node?.type === "set") return membersOf(node.bindings).flatMap(namesBelow);
  if (node?.type === "binary") return [node.left, node.right].flatMap((side) => namesBelow([[], side]));
  if (node?.type !== "apply") return [];
  return namesBelow([[], ungrouped(node.argument).type === "function" ? node.argument : node.callee]);
}

/** The names under one of a flake's outputs, such as `devShells`. Undefined where it has no such output. */
export function outputNames(
  flake: Expression,
  output: string,
  accepts: (set: Expression, member: Member) => boolean = () => true,
): string[] | undefined {
  const members = descendantsOf(flake).flatMap((node) =>
    node.type === "set" ? membersOf(node.bindings).filter((it) => it[0].includes(output) && accepts(node, it)) : [],
  );
  if (members.length === 0) return undefined;
  return unique(members.flatMap(([path, value]) => namesBelow([path.slice(path.indexOf(output) + 1), value])));
}

/** As `outputNames`. A shell has `packages` too, but there they are a list, or an argument of `mkShell`. */
export function packageOutputNames(flake: Expression): string[] | undefined {
  const shellArguments = descendantsOf(flake).flatMap((node) =>
    node.type === "apply" && calleeOf(node)?.startsWith("mkShell") ? ungrouped(node.argument) : [],
  );
  const isList = (expression: Expression): boolean => {
    const node = resultOf(expression);
    return node.type === "list" || (node.type === "binary" && node.operator === "++");
  };
  return outputNames(flake, "packages", (set, [, value]) => !shellArguments.includes(set) && !(value && isList(value)));
}

/** Without such an output, `nix develop` enters the environment that builds the default package. */
export function declaresShell(flake: Expression): boolean {
  return ["devShells", "devShell", ...Object.keys(NIX_TOOLS)].some((output) => outputNames(flake, output));
}

/** The attributes of a default.nix that are shells. */
export function shellAttributes(file: Expression): string[] {
  const result = resultOf(file);
  // The bundle itself would give the environment that builds it, without its gems.
  if (result.type === "apply" && calleeOf(result) === "bundlerEnv") return ["env"];
  if (result.type !== "set") return [];
  return membersOf(result.bindings).flatMap(([path, value]) => {
    if (!path.every((key) => key !== undefined && /^[\w-]+$/.test(key))) return [];
    const callee = (value && calleeOf(resultOf(value))) ?? "";
    if (callee === "bundlerEnv") return `${path.join(".")}.env`;
    return /^(mkShell(NoCC)?|env)$/.test(callee) || /^(dev)?shell$/i.test(path.at(-1) ?? "") ? path.join(".") : [];
  });
}

/** Whether the file is a function that waits for `callPackage` to fill its parameters. */
export function needsCallPackage(file: Expression): boolean {
  const root = ungrouped(file);
  return root.type === "function" && !!root.formals?.items.some(({ fallback }) => !fallback);
}
