import type { DeclaredShell } from "../../project/environment/declared-shell";
import { LIBRARY_OUTPUTS } from "../../ruby/libraries";
import { attributeOfSeries } from "../../ruby/nixpkgs-releases";
import { seriesOf } from "../../ruby/version";
import { installPair, parseFlox } from "../../syntax/flox";
import { appendLine, type Edit, insert, replace } from "../../text/edit";
import { indentAt, lineAt } from "../../text/lines";
import { type SourceFile, type Span, textAt } from "../../text/source";
import { lastAssignmentIn } from "./hook-assignment";
import type { ShellEditor } from "./shell-editor";

/** Adds lines at the end of a table, which is made if the file has none of that name. */
function addLines(source: SourceFile, table: string, lines: readonly string[]): Edit | undefined {
  const { tables, pairs } = parseFlox(source);
  const span = tables.get(table);
  const text = lines.join("\n");
  if (span) return insert(source, lineAt(source.text, span.end).end, `\n${text}`);
  // TOML does not allow a heading for a table that a dotted key or braces have already defined.
  const isMadeOtherwise = pairs.some(({ path }) => path[0] === table && !tables.has(path.slice(0, 2).join(".")));
  return isMadeOtherwise ? undefined : appendLine(source, `\n[${table}]\n${text}`);
}

/** Sets one property of an installed package, in the style in which its `pkg-path` is written. */
function setProperty(source: SourceFile, id: string, key: string, value: string): Edit | undefined {
  const manifest = parseFlox(source);
  const old = installPair(manifest, id, key);
  const path = installPair(manifest, id, "pkg-path");
  if (old || !path) return old && replace(source, old.valueSpan, `"${value}"`);
  const fullKey = textAt(source.text, path.keySpan).replace(/["']?pkg-path["']?$/, key);
  const pair = `${fullKey} = "${value}"`;
  if (path.isInline) return insert(source, path.span.end, `, ${pair}`);
  return insert(source, lineAt(source.text, path.span.end).end, `\n${indentAt(source.text, path.span.start)}${pair}`);
}

function allOf(edits: readonly (Edit | undefined)[]): Edit[] | undefined {
  return edits.every((edit) => edit !== undefined) ? [...edits] : undefined;
}

function addPackages({ source }: DeclaredShell, names: readonly string[]): Edit[] | undefined {
  const { packages, installsAllOutputs } = parseFlox(source);
  const oldOf = (name: string) => packages.find((it) => it.id === name || it.name.replace(/_\d+$/, "") === name);
  const needsOutputs = (name: string) => !installsAllOutputs && LIBRARY_OUTPUTS.has(name);
  const lines = names
    .filter((name) => !oldOf(name))
    .flatMap((name) => [`${name}.pkg-path = "${name}"`, ...(needsOutputs(name) ? [`${name}.outputs = "all"`] : [])]);
  const ids = names.filter(needsOutputs).flatMap((name) => oldOf(name)?.id ?? []);
  const outputs = ids.map((id) => setProperty(source, id, "outputs", "all"));
  return allOf([...outputs, ...(lines.length > 0 ? [addLines(source, "install", lines)] : [])]);
}

/** Puts the installed libraries on a search path: in each script that sets it, or else in `[vars]`. */
function addLibrariesTo(source: SourceFile, name: string): Edit[] | undefined {
  const { text } = source;
  const { pairs } = parseFlox(source);
  const scripts = pairs.filter(({ path }) => path[0] === "hook" || path[0] === "profile");
  const inScripts = scripts.flatMap(({ valueSpan }) => lastAssignmentIn(text, valueSpan, name) ?? []);
  const inVars = pairs.flatMap(({ path, value, valueSpan }) => {
    const opening = /^("""|'''|["'])(\r?\n)?/.exec(textAt(text, valueSpan))?.[0];
    const isSet = path.join(".") === `vars.${name}` && opening;
    return isSet ? { start: valueSpan.start + opening.length, end: valueSpan.end, isEmpty: value === "" } : [];
  });
  const values: (Span & { isEmpty?: boolean })[] = inScripts.length > 0 ? inScripts : inVars;
  if (values.length === 0) return undefined;
  const lacking = values.filter((it) => !/FLOX_ENV\}?\/lib(?![\w/])|FLOX_ENV_LIB_DIRS/.test(textAt(text, it)));
  return lacking.map(({ start, isEmpty }) => insert(source, start, isEmpty ? "$FLOX_ENV/lib" : "$FLOX_ENV/lib:"));
}

/**
 *   Before: ruby.pkg-path = "ruby"
 *   After:  ruby.pkg-path = "ruby"
 *           ruby.version = "3.4"
 *           libyaml.pkg-path = "libyaml"
 */
export const floxEditor: ShellEditor = {
  addPackages,
  setVariable(shell, { name, packages = [], text }) {
    const installs = addPackages(shell, packages);
    const value = packages.length > 0 ? `$FLOX_ENV${text}` : text;
    return installs && allOf([...installs, addLines(shell.source, "vars", [`${name} = "${value}"`])]);
  },
  extendLibraryPath(shell, name, packages) {
    const edits = addLibrariesTo(shell.source, name);
    const lacking = packages.filter((it) => !parseFlox(shell.source).packages.some((old) => old.name === it));
    const installs = addPackages(shell, lacking);
    return edits && (installs ? [...installs, ...edits] : []);
  },
  setRubyVersion({ source }, version) {
    const ruby = parseFlox(source).packages.find(({ name }) => /^ruby(_\d_\d)?$/.test(name));
    if (!ruby) return undefined;
    // `ruby` has only the series that were once nixpkgs' default.
    const attribute = attributeOfSeries(seriesOf(version));
    const needsVersion = ruby.version !== undefined || version !== seriesOf(version);
    const path = setProperty(source, ruby.id, "pkg-path", attribute);
    return allOf([path, ...(needsVersion ? [setProperty(source, ruby.id, "version", version)] : [])]);
  },
};
