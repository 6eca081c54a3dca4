// Shells and profiles that are written in Nix with the functions of nixpkgs, or as a module of devshell or home-manager.

import { basename } from "node:path";
import { Evaluator } from "../../../nix/evaluate";
import { descendantsOf, type Expression, type ExpressionOf } from "../../../nix/expression";
import { attributeOf, locationIn, lookup, namesOf, type Scope, Thunk, type Value } from "../../../nix/value";
import { memoize } from "../../../text/source";
import { overrideOf } from "../../discovery/call";
import { type DeclaredShell, mayHaveRuby, packagesIn, rubyOfShell } from "../declared-shell";
import { interpreterOf, UNKNOWN_RUBY } from "../interpreter";
import { NIX_TOOLS } from "./tools";

/** The arguments of mkShell that put packages on PATH, the most usual first. */
export const PACKAGE_LISTS = ["packages", "buildInputs", "nativeBuildInputs", "propagatedBuildInputs"];
/** A derivation with none of these cannot be built, only entered. */
const BUILD_KEYS = ["src", "srcs", "buildCommand", "builder", "phases", "unpackPhase", "dontUnpack", "installPhase"];

/** Where a flake defines its shells. */
const devShellBindings = memoize((root: Expression) =>
  descendantsOf(root)
    .flatMap((node) => (node.type === "set" ? node.bindings : []))
    .filter((it) => it.type === "assign" && it.path.some(({ name }) => /^devShells?$/.test(name ?? ""))),
);

function isUsedAsShell(node: Expression, scope: Scope, args: Value): boolean {
  const { source, root } = scope.file;
  if (basename(source.path) === "shell.nix" || BUILD_KEYS.every((name) => lookup(args, name) === "absent")) return true;
  const isUnderDevShells = devShellBindings(root).some(({ start, end }) => start <= node.start && node.end <= end);
  return isUnderDevShells && lookup(args, "installPhase") === "absent";
}

/** devshell's Ruby module takes its Ruby as an option. */
function withLanguage(evaluator: Evaluator, module: Value, listed: Pick<DeclaredShell, "packages" | "open">) {
  const thunk = lookup(attributeOf(module, "language", "ruby"), "package");
  if (typeof thunk === "string") return listed;
  const ruby = interpreterOf(thunk.force(), (path) => evaluator.read(path)) ?? UNKNOWN_RUBY;
  return {
    ...listed,
    packages: [{ at: thunk.at, value: thunk.force(), hasPriority: false, thunk, ruby }, ...listed.packages],
  };
}

/** `home.packages` of home-manager, and `devshells.NAME` of flake-parts. */
export function moduleShell(evaluator: Evaluator, node: ExpressionOf<"set">, scope: Scope): DeclaredShell | undefined {
  if (!node.bindings.some((it) => it.type === "assign" && it.path.length > 1)) return undefined;
  const paths = node.bindings.map((it) => (it.type === "assign" ? it.path.map(({ name }) => name ?? "") : []));
  const isProfile = paths.some((path) => path.join(".") === "home.packages");
  const devshell = paths.find(([first, name]) => first === "devshells" && name)?.slice(0, 2);
  if (!isProfile && !devshell) return undefined;
  const module = attributeOf(evaluator.evaluate(node, scope), ...(devshell ?? ["home"]));
  const { packages, open } = withLanguage(evaluator, module, packagesIn(evaluator, [attributeOf(module, "packages")]));
  const common = { provider: "shell", source: scope.file.source, at: locationIn(scope, node), packages } as const;
  return isProfile ? { ...common, kind: "profile", open } : { ...common, kind: "shell", open: true };
}

/** Returns undefined if the call creates neither a shell nor a profile. */
export function nixShell(
  evaluator: Evaluator,
  node: ExpressionOf<"apply">,
  scope: Scope,
  applied = evaluator.evaluate(node.callee, scope),
): DeclaredShell | undefined {
  const callee = overrideOf(applied).builderValue;
  if (callee.kind !== "external" || !/^(mkShell(NoCC)?|mkDerivation|buildEnv)$/.test(callee.name)) return undefined;
  const { name } = callee;
  const names = namesOf(callee);
  const args = evaluator.delay(node.argument, scope);
  const has = (key: string) => lookup(args.force(), key) !== "absent";
  // A tool's function of this name takes modules, which are shells of their own.
  const takesModules = Object.keys(NIX_TOOLS).some((tool) => names.includes(tool));
  if (takesModules || (name === "mkDerivation" && !isUsedAsShell(node, scope, args.force()))) return undefined;
  const isShell = name !== "buildEnv";
  const lists = (isShell ? PACKAGE_LISTS : ["paths"]).filter(has).map((key) => attributeOf(args.force(), key));
  const { packages, open } = withLanguage(evaluator, args.force(), packagesIn(evaluator, lists));
  // devshell's mkShell takes a module. Its attributes do not become variables, and headers need their own options.
  const isDevshell = names.includes("devshell");
  return {
    kind: isShell ? "shell" : "profile",
    provider: "shell",
    source: scope.file.source,
    at: locationIn(scope, node.callee),
    packages,
    open: open || isDevshell || has("inputsFrom"),
    call: { node, scope, args },
  };
}

/** The values of a set's `default` and `devShell`, one of which may be a flake's default shell. */
export function defaultsIn(evaluator: Evaluator, node: ExpressionOf<"set">, scope: Scope): Thunk[] {
  return node.bindings.flatMap((it) => {
    const isDefault = it.type === "assign" && it.path.some(({ name }) => name === "default" || name === "devShell");
    return isDefault ? evaluator.delay(it.value, evaluator.inside(node, scope)) : [];
  });
}

/** If the default shell is among these shells, marks the others as secondary. */
export function markSideShells(
  evaluator: Evaluator,
  shells: DeclaredShell[],
  defaults: readonly Thunk[],
): DeclaredShell[] {
  if (shells.length < 2) return shells;
  const applications = defaults.map((it) => it.force()).filter((value) => value.kind === "applied");
  const rubyOf = (shell: DeclaredShell | undefined) => JSON.stringify(shell && rubyOfShell(shell)?.ruby);
  // One expression makes several shells where a function is given each Ruby in turn.
  const isDefault = (shell: DeclaredShell) =>
    applications.some(({ argument }) => {
      const node = shell.call?.node;
      return (
        node?.type === "apply" &&
        node.argument === argument.node &&
        rubyOf(nixShell(evaluator, node, argument.scope)) === rubyOf(shell)
      );
    });
  const main = shells.filter((it) => isDefault(it) && mayHaveRuby(it));
  return shells.map((shell) => ({ ...shell, isSide: main.length > 0 && !main.includes(shell) }));
}
