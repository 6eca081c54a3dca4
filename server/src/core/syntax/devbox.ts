import { findNodeAtLocation, getNodeValue, type Node } from "jsonc-parser";
import { locate, memoize, type SourceFile } from "../text/source";
import { entriesAt, parseJsonTree, spanOf, stringAt, valueAt } from "./json";
import { type LockedPackage, type Manifest, type ManifestPackage, outputsIn } from "./manifest";
import { parseErrorAt } from "./parse-error";

const EMPTY = 'It contains no JSON, so devbox stops with "unexpected EOF". The smallest valid file is {}.';

/** "ruby@3.3" is a name and a version. */
function splitVersioned(text: string): { name: string; version?: string } {
  const at = text.lastIndexOf("@");
  return at > 0 ? { name: text.slice(0, at), version: text.slice(at + 1) } : { name: text };
}

function packageOf(file: SourceFile, node: Node): ManifestPackage | [] {
  const at = locate(file.path, spanOf(node));
  const [key, value] = node.type === "property" ? (node.children ?? []) : [node];
  const text: unknown = key?.value;
  if (typeof text !== "string") return [];
  if (!value) return { id: text, ...splitVersioned(text), at };
  const settings: unknown = getNodeValue(value);
  const version = (typeof settings === "string" ? settings : stringAt(settings, "version")) || undefined;
  const id = version ? `${text}@${version}` : text;
  return { id, name: text, version, outputs: outputsIn(valueAt(settings, "outputs")), at };
}

/** `packages` is a list of "NAME@VERSION", or an object by name. The file may have comments. */
export const parseDevbox = memoize((file: SourceFile): Manifest => {
  const { root, parseError } = parseJsonTree(file, "lenient");
  if (!root && !parseError)
    return { packages: [], open: true, parseError: parseErrorAt(file, { start: 0, end: 0 }, EMPTY) };
  const itemsOf = (key: string) => (root && findNodeAtLocation(root, [key])?.children) ?? [];
  const packages = itemsOf("packages").flatMap((node) => packageOf(file, node));
  // A flake, or a plugin that is not built in, may provide any package.
  const hasPlugin = itemsOf("include").some(({ value }) => !String(value).startsWith("plugin:"));
  return { packages, open: hasPlugin || packages.some(({ id }) => /^(path:|\.)/.test(id)), parseError };
});

export function lockedByDevbox(lock: unknown, { id }: ManifestPackage): LockedPackage | undefined {
  const entry = valueAt(lock, "packages", id);
  const outputs = entriesAt(entry, "systems").flatMap(([, system]) => [valueAt(system, "outputs")].flat());
  const hasSpareHeaders = outputs.some((it) => stringAt(it, "name") === "dev" && valueAt(it, "default") !== true);
  return entry === undefined ? undefined : { version: stringAt(entry, "version"), hasSpareHeaders };
}
