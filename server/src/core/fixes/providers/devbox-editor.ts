import { findNodeAtLocation } from "jsonc-parser";
import { LIBRARY_OUTPUTS } from "../../ruby/libraries";
import { parseDevbox } from "../../syntax/devbox";
import { parseJsonTree, spanOf } from "../../syntax/json";
import { unique } from "../../text/collections";
import { applyEdits, type Edit, replace } from "../../text/edit";
import { type SourceFile, textAt } from "../../text/source";
import { withJsonValue } from "../json-edits";
import { lastAssignmentIn } from "./hook-assignment";
import type { ShellEditor } from "./shell-editor";

/** Only the object form of `packages` can name outputs. Comments stay. Undefined where two items share a name. */
function withPackagesByName(source: SourceFile): string | undefined {
  const { root } = parseJsonTree(source, "lenient");
  const list = root && findNodeAtLocation(root, ["packages"]);
  if (list?.type !== "array") return source.text;
  const { packages } = parseDevbox(source);
  const isPlain = packages.length === list.children?.length && packages.every(({ id }) => !/:.*@/.test(id));
  if (!isPlain || unique(packages.map(({ name }) => name)).length < packages.length) return undefined;
  const { start, end } = spanOf(list);
  const items = packages.map(({ name, version = "", at }) => ({
    ...at,
    text: `${JSON.stringify(name)}: ${JSON.stringify(version)}`,
  }));
  return applyEdits(source.text, [{ start, end: start + 1, text: "{" }, ...items, { start: end - 1, end, text: "}" }]);
}

function withPackage(source: SourceFile, name: string): string | undefined {
  const { root } = parseJsonTree(source, "lenient");
  const isList = !!root && findNodeAtLocation(root, ["packages"])?.type === "array";
  const old = parseDevbox(source).packages.find((it) => it.name.replace(/_\d+$/, "") === name);
  const outputs = LIBRARY_OUTPUTS.get(name);
  if (!outputs && old) return source.text;
  if (!outputs)
    return isList
      ? withJsonValue(source, ["packages", -1], `${name}@latest`)
      : withJsonValue(source, ["packages", name], "latest");
  const text = withPackagesByName(source);
  if (text === undefined) return undefined;
  const byName = { ...source, text };
  const path = ["packages", old?.name ?? name];
  const tree = parseJsonTree(byName, "lenient").root;
  const all = unique([...(old?.outputs === "all" ? [] : (old?.outputs ?? [])), ...outputs]);
  if (tree && findNodeAtLocation(tree, path)?.type === "object")
    return withJsonValue(byName, [...path, "outputs"], all);
  return withJsonValue(byName, path, { version: old ? old.version : "latest", outputs: all });
}

function withPackages(source: SourceFile, names: readonly string[]): string | undefined {
  return names.reduce<string | undefined>((text, name) => text && withPackage({ ...source, text }, name), source.text);
}

function rewritten(source: SourceFile, text: string | undefined): Edit[] | undefined {
  return text === undefined
    ? undefined
    : [replace(source, { start: 0, end: source.text.length }, text.replaceAll("\r\n", "\n"))];
}

const LIBRARIES = "$DEVBOX_PACKAGES_DIR/lib";
const HAS_LIBRARIES = /(DEVBOX_PACKAGES_DIR\}?|\.devbox\/nix\/profile\/default)\/lib(?![\w/])/;

/** The text with the installed libraries on a search path. The init hook runs after `env` is set, so it decides. */
function withLibrariesOn(source: SourceFile, name: string): string | undefined {
  const { text } = source;
  const { root } = parseJsonTree(source, "lenient");
  const hook = root && findNodeAtLocation(root, ["shell", "init_hook"]);
  const commands = hook?.children ?? (hook ? [hook] : []);
  const inHook = commands.flatMap((it) => lastAssignmentIn(text, spanOf(it), name) ?? []).at(-1);
  const inEnv = root && findNodeAtLocation(root, ["env", name]);
  const value = inHook ?? (inEnv?.type === "string" ? { ...spanOf(inEnv), start: inEnv.offset + 1 } : undefined);
  if (!value) return undefined;
  const old = textAt(text, value);
  if (HAS_LIBRARIES.test(old)) return text;
  // An empty item would stand for the current folder.
  const added = old === '"' ? LIBRARIES : `${LIBRARIES}:`;
  return applyEdits(text, [{ start: value.start, end: value.start, text: added }]);
}

/**
 *   Before: "packages": ["ruby@3.3", "postgresql@latest"]
 *   After:  "packages": { "ruby": "3.3", "postgresql": { "version": "latest", "outputs": ["out", "dev", "lib"] } }
 */
export const devboxEditor: ShellEditor = {
  addPackages: ({ source }, names) => rewritten(source, withPackages(source, names)),
  setVariable({ source }, { name, packages = [], text }) {
    const withOwner = withPackages(source, packages);
    const value = packages.length > 0 ? `$DEVBOX_PACKAGES_DIR${text}` : text;
    return rewritten(source, withOwner && withJsonValue({ ...source, text: withOwner }, ["env", name], value));
  },
  extendLibraryPath({ source }, name, packages) {
    const withPath = withLibrariesOn(source, name);
    if (withPath === undefined) return undefined;
    const lacking = packages.filter((it) => !parseDevbox(source).packages.some((old) => old.name === it));
    const text = withPackages({ ...source, text: withPath }, lacking);
    return text === source.text ? [] : (rewritten(source, text) ?? []);
  },
  setRubyVersion({ source }, version) {
    const ruby = parseDevbox(source).packages.find(({ name }) => /^ruby(_\d_\d)?$/.test(name));
    if (!ruby) return undefined;
    const written = textAt(source.text, ruby.at);
    if (/^"[^"]*"$/.test(written)) return [replace(source, ruby.at, `"ruby@${version}"`)];
    const rest = written.replace(/^"[^"]*"/, "").replace(/^(\s*:\s*|[^]*"version"\s*:\s*)"[^"]*"/, `$1"${version}"`);
    return rest.includes(`"${version}"`)
      ? [replace(source, ruby.at, `"ruby"${rest}`.replaceAll("\r\n", "\n"))]
      : undefined;
  },
};
