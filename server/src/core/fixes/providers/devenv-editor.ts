import { basename } from "node:path";
import { printString } from "../../nix/print";
import { addBinding, isWrittenSet } from "../../nix/rewrite";
import { attributeOf, lexical, lookup, Thunk } from "../../nix/value";
import type { Application, DeclaredShell } from "../../project/environment/declared-shell";
import { type Edit, insert, replace } from "../../text/edit";
import { extendArgument, inCallScope, literalIn } from "../call-arguments";
import type { Qualify } from "../nixpkgs-names";
import { extendInNix } from "./nix-library-path";
import type { ShellEditor } from "./shell-editor";

/** A module gets `pkgs` only if it asks for it. */
function withPkgs(
  { call, source }: DeclaredShell,
  build: (module: Application) => Edit[] | undefined,
): Edit[] | undefined {
  if (!call) return undefined;
  const { root } = call.scope.file;
  if (lexical(call.scope, "pkgs") || basename(source.path) !== "devenv.nix") return build(call);
  const formals = root.type === "function" ? root.formals : undefined;
  if (root.type === "function" && !formals) return undefined;
  const parameter = formals
    ? insert(source, formals.start + 1, " pkgs,")
    : insert(source, root.start, "{ pkgs, ... }:\n");
  const names = new Map([["pkgs", new Thunk(root, call.scope, () => ({ kind: "external", name: "pkgs" }))]]);
  const scope = { file: call.scope.file, parent: call.scope, names };
  const edits = build({ ...call, scope, args: new Thunk(call.args.node, scope, () => call.args.force()) });
  return edits && [parameter, ...edits];
}

/** Adds `a.b.c = value;` to a module, inside the deepest of `a` and `a.b` that is written as a set. */
function addOption(
  module: Application,
  path: readonly string[],
  value: (qualify: Qualify) => string,
): Edit[] | undefined {
  let set = literalIn("set", module.args);
  let rest = path;
  let holder = module.args.force();
  for (const [index, name] of path.slice(0, -1).entries()) {
    const inner = lookup(holder, name);
    if (inner === "absent") break;
    if (inner === "unknown" || inner.node.type !== "set") return undefined;
    holder = inner.force();
    if (!isWrittenSet(inner.scope.file.source, inner.node)) continue;
    set = { node: inner.node, scope: module.args.scope };
    rest = path.slice(index + 1);
  }
  if (!set) return undefined;
  const { node, scope } = set;
  return inCallScope(module, scope, (qualify) => [
    addBinding(scope.file.source, node, `${rest.join(".")} = ${value(qualify)};`),
  ]);
}

/**
 *   Before: packages = [ pkgs.git ];
 *   After:  packages = [ pkgs.git pkgs.libyaml ]; env.NAME = "${pkgs.tool}/bin";
 */
export const devenvEditor: ShellEditor = {
  addPackages: (shell, names) =>
    withPkgs(shell, (module) => extendArgument(module, "packages", (qualify) => names.map(qualify))),
  setVariable: (shell, { name, nix }) => withPkgs(shell, (module) => addOption(module, ["env", name], nix)),
  extendLibraryPath: ({ call }, name, packages) => call && extendInNix(call, "enterShell", name, packages),
  setRubyPackage: (shell, attribute) =>
    withPkgs(shell, (module) => addOption(module, ["languages", "ruby", "package"], (qualify) => qualify(attribute))),
  setRubyVersion({ call, source }, version) {
    const written = call ? lookup(attributeOf(call.args.force(), "languages", "ruby"), "version") : "absent";
    const isLiteral = typeof written === "object" && written.node.type === "string" && written.at.file === source.path;
    return isLiteral ? [replace(source, written.node, printString(version))] : undefined;
  },
};
