import { basename, dirname } from "node:path";
import { printPath } from "../nix/print";
import type { Call } from "../project/call";
import { extraPathsOf } from "../project/extra-paths";
import { relativePath } from "../project/files";
import { type Edit, replace } from "../text/edit";
import { listOf } from "../text/words";
import { argumentNamed, extendArgument, inCallScope, literalIn, removeArgument } from "./call";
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
function asBundlerEnv(call: Call): Edit[] | undefined {
  const { callee } = call.node;
  const isOwn = ["scripts", "postBuild", "installManpages"].some((name) => argumentNamed(call, name));
  if (isOwn || (callee.type !== "variable" && callee.type !== "select")) return undefined;
  return inCallScope(call, call.scope, (qualify) => [
    callee.type === "select"
      ? replace(call.scope.file.source, call.at, "bundlerEnv")
      : replace(call.scope.file.source, callee, qualify("bundlerEnv")),
    ...(removeArgument(call, "exes") ?? []),
  ]);
}

/** `paths` lie beside the Gemfile. */
export function copyBesideGemfile(call: Call, paths: readonly string[], isPnamesOwn: boolean): Fix | undefined {
  const names = paths.map((path) => basename(path));
  // nixpkgs hands each path to `cp` unquoted.
  if (names.length === 0 || names.some((name) => !/^[\w.+@-]+$/.test(name))) return undefined;
  const [title, edits] = [`${listOf(names)} to extraConfigPaths`, extend(call, paths)];
  if (call.builder !== "bundlerApp") return repair(`Add ${title}`, edits);
  const switched = asBundlerEnv(call);
  return (isPnamesOwn ? repair : choice)(
    `Use bundlerEnv, and add ${title}`,
    switched && edits && [...switched, ...edits],
  );
}
