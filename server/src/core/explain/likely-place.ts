// Where an evaluation error comes from, if Nix names no line in the user's files.

import { dirname, resolve } from "node:path";
import { bindingsIn, descendantsOf, type Expression, type NixFile, pathLiteral } from "../nix/expression";
import { namesOf } from "../nix/value";
import { shellsOf } from "../project/discovery/nix-sources";
import type { Project } from "../project/project";
import { parseNix } from "../syntax/nix";
import { locate, type Location, type Span } from "../text/source";
import { nixFilesOf } from "./nix-positions";
import { matchLog } from "./patterns";

function placesOf(project: Project, find: (file: NixFile) => readonly Span[]): Location[] {
  return nixFilesOf(project).flatMap((source) => find(parseNix(source)).map((span) => locate(source.path, span)));
}

function nodesWhere(project: Project, isWanted: (node: Expression, path: string) => boolean): Location[] {
  return placesOf(project, ({ root, source }) => descendantsOf(root).filter((node) => isWanted(node, source.path)));
}

/** The path literal of a file that Nix did not find. */
function absentPath(project: Project, message: string): Location | undefined {
  const copied = matchLog("absentFromFlake", message)?.name;
  const absent = matchLog("absentFile", message)?.path;
  if (!copied && !absent) return undefined;
  const isAbsent = (path: string) =>
    [path, `${path}/default.nix`].some((it) => (copied ? it.endsWith(`/${copied}`) : it === absent));
  return nodesWhere(project, (node, file) => {
    const literal = pathLiteral(node);
    const path = literal === undefined ? undefined : resolve(dirname(file), literal);
    return path !== undefined && isAbsent(path) && !project.files.read(path);
  })[0];
}

/** The `throw` or `abort` that has this text. */
function thrownText(project: Project, message: string): Location | undefined {
  return nodesWhere(project, (node) => {
    if (node.type !== "apply" || node.argument.type !== "string") return false;
    const { callee, argument } = node;
    const name = callee.type === "select" ? callee.path.at(-1)?.name : callee.type === "variable" && callee.name;
    const [start] = argument.parts;
    const text = typeof start === "string" ? start.trim().split("\n")[0] : undefined;
    if (!text) return false;
    return name === "throw" ? message.startsWith(text) : name === "abort" && message.includes(`'${text}`);
  })[0];
}

/** The shell's package that nixpkgs refuses, as removed, broken or unfree. */
function refusedPackage(project: Project, message: string): Location | undefined {
  const name = matchLog("refusedPackage", message)?.name;
  const packages = name ? shellsOf(project).flatMap((it) => it.packages) : [];
  return packages.find(({ value }) => namesOf(value).at(-1) === name)?.at;
}

/** The shell's attribute that Nix was evaluating, if only one place sets it. */
function evaluatedAttribute(project: Project, error: string): Location | undefined {
  const name = matchLog("shellAttribute", error)?.name;
  if (!name) return undefined;
  // mkShell passes `packages` on as nativeBuildInputs.
  const names = name === "nativeBuildInputs" ? [name, "packages"] : [name];
  const shells = shellsOf(project).map(({ at }) => at.file);
  const places = placesOf(project, ({ root, source }) =>
    (shells.includes(source.path) ? bindingsIn(root) : []).flatMap((binding) => {
      const [key, next] = binding.type === "assign" ? binding.path : [];
      return key && !next && names.includes(key.name ?? "") ? key : [];
    }),
  );
  return places.length === 1 ? places[0] : undefined;
}

/** `isCertain` is false if the error may come from anywhere inside that place. */
export function likelyPlaceOf(project: Project, message: string, error: string) {
  const certain = absentPath(project, message) ?? thrownText(project, message) ?? refusedPackage(project, message);
  const at = certain ?? evaluatedAttribute(project, error);
  return at && { at, isCertain: certain !== undefined };
}
