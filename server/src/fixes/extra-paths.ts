import { basename, dirname } from "node:path";
import { printPath } from "../nix/print";
import type { Call } from "../project/call";
import { extraPathsOf } from "../project/extra-paths";
import { relativePath } from "../project/files";
import { type Edit, replace } from "../text/edit";
import { listOf } from "../text/words";
import { argumentNamed, extendArgument, inCallScope, literalIn } from "./call";
import { choice, type Fix, repair } from "./fix";

/** As a part of a copied folder, a file keeps its name. */
function itemFor(nixFile: string, path: string): string {
  const folder = relativePath(dirname(nixFile), dirname(path));
  return `"\${${folder === ".." ? "../." : printPath(folder)}}/${basename(path)}"`;
}

function extend(call: Call, paths: readonly string[]): Edit[] | undefined {
  const renamed = extraPathsOf(call).items.filter(({ path, isRenamed }) => isRenamed && paths.includes(path ?? ""));
  const respelled = renamed.map(({ thunk: { node, scope }, path = "" }) =>
    replace(scope.file.source, node, itemFor(scope.file.source.path, path)),
  );
  const rest = paths.filter((path) => !renamed.some((it) => it.path === path));
  if (rest.length === 0) return respelled;
  const { file } = call.scope;
  // A path is relative to the file that it is written in.
  if (literalIn("set", call.args)?.scope.file !== file) return undefined;
  const added = extendArgument(call, "extraConfigPaths", () => rest.map((it) => itemFor(file.source.path, it)));
  return added && [...respelled, ...added];
}

/** bundlerApp takes no extra paths. With `pname`, bundlerEnv exposes that gem's executables as well. */
function asBundlerEnv(call: Call, paths: readonly string[]): Edit[] | undefined {
  const { callee } = call.node;
  const { source } = call.scope.file;
  const exes = argumentNamed(call, "exes");
  const isOwn = ["scripts", "postBuild", "installManpages"].some((name) => argumentNamed(call, name));
  if (isOwn || (callee.type !== "variable" && callee.type !== "select")) return undefined;
  if (exes && (exes.binding.type !== "assign" || exes.key.file !== source.path)) return undefined;
  const binding = `extraConfigPaths = [ ${paths.map((it) => itemFor(source.path, it)).join(" ")} ];`;
  const added = exes ? [replace(source, exes.binding, binding)] : extend(call, paths);
  if (!added || argumentNamed(call, "extraConfigPaths")) return undefined;
  return inCallScope(call, call.scope, (qualify) => [
    callee.type === "select" ? replace(source, call.at, "bundlerEnv") : replace(source, callee, qualify("bundlerEnv")),
    ...added,
  ]);
}

/** `paths` lie beside the Gemfile. `isPnamesOwn`: a bundlerApp exposes nothing but pname's executable. */
export function copyBesideGemfile(call: Call, paths: readonly string[], isPnamesOwn: boolean): Fix | undefined {
  const names = paths.map((path) => basename(path));
  // nixpkgs hands each path to `cp` unquoted.
  if (names.length === 0 || names.some((name) => !/^[\w.+@-]+$/.test(name))) return undefined;
  const title = `${listOf(names)} to extraConfigPaths`;
  if (call.builder !== "bundlerApp") return repair(`Add ${title}`, extend(call, paths));
  return (isPnamesOwn ? repair : choice)(`Use bundlerEnv, and add ${title}`, asBundlerEnv(call, paths));
}
