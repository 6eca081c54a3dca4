// Adds files to `exclude` in a Jekyll site's _config.yml. The YAML library is slow to load, so import this on demand.

import { posix } from "node:path";
import { isMap, isNode, isScalar, isSeq, parseAllDocuments, stringify, type YAMLMap } from "yaml";
import { inRange } from "../ruby/requirement";
import { valueAt } from "../syntax/json";
import { applyEdits, type Edit, insert, replace } from "../text/edit";
import { indentAt, lineAt } from "../text/lines";
import type { SourceFile } from "../text/source";

export interface JekyllSite {
  readonly version: string;
  readonly isOnGithubPages: boolean;
}

const VENDOR = ["vendor/bundle/", "vendor/cache/", "vendor/gems/", "vendor/ruby/"];

/** Before 4.0, a site's own list replaces these defaults. From lib/jekyll/configuration.rb of each release. */
const REPLACED_DEFAULTS = [
  { range: ">= 3.5, < 4.a", names: ["Gemfile", "Gemfile.lock", "node_modules", ...VENDOR] },
  { range: ">= 3.3.1, < 3.5", names: ["node_modules", ...VENDOR] },
  { range: "= 3.3.0", names: ["node_modules", "vendor"] },
];

/** What a new list must repeat. github-pages excludes CNAME only as long as the site has no list. */
function replacedDefaultsOf({ version, isOnGithubPages }: JekyllSite): string[] {
  const names = REPLACED_DEFAULTS.find(({ range }) => inRange(version, range))?.names ?? [];
  return isOnGithubPages ? [...names, "CNAME"] : names;
}

/** As in Ruby, a repeated key is no error. Undefined if the text is not YAML. */
function parse(text: string): { root: unknown; settings: unknown } | undefined {
  const [first] = parseAllDocuments(text, { version: "1.1", uniqueKeys: false });
  try {
    return first?.errors.length ? undefined : { root: first?.contents, settings: first?.toJS() };
  } catch {
    return undefined;
  }
}

/** Jekyll 3 also takes one string with commas. Undefined if the site has no list. */
function listIn(settings: unknown): unknown[] | undefined {
  const value = valueAt(settings, "exclude");
  if (typeof value === "string") return value.split(",").map((it) => it.trim());
  return Array.isArray(value) ? value : undefined;
}

/** Jekyll takes a pattern as the start of a path, or as a glob whose `*` matches any character. */
function excludes(pattern: unknown, name: string): boolean {
  if (typeof pattern !== "string" || pattern === "") return false;
  const path = pattern.replace(/^\//, "");
  const glob = path.replace(/[^\w*?]/g, "\\$&").replace(/[*?]/g, ".$&");
  return name.startsWith(path) || new RegExp(`^${glob}$`).test(name);
}

function printName(name: string): string {
  return /^[A-Za-z][\w./-]*$/.test(name) ? name : JSON.stringify(name);
}

function printItems(names: readonly string[], margin: string): string {
  return names.map((name) => `\n${margin}- ${printName(name)}`).join("");
}

/** The end of the last line on which the node has text. */
function lastLineEnd(text: string, end: number): number {
  return lineAt(text, text.slice(0, end).trimEnd().length).end;
}

function addKey(file: SourceFile, map: YAMLMap | undefined, names: readonly string[]): Edit {
  const { text } = file;
  const margin = map?.range ? indentAt(text, map.range[0]) : "";
  const setting = `${margin}exclude:${printItems(names, `${margin}  `)}`;
  // A line of "---" or "..." may end the settings before the file ends.
  const start = map?.range?.[1] ?? text.length;
  const length = text.slice(start).search(/^(---|\.\.\.)(\s|$)/m);
  const end = length < 0 ? text.length : start + length;
  return insert(file, end, end === 0 || text[end - 1] === "\n" ? `${setting}\n` : `\n${setting}\n`);
}

function addNames(file: SourceFile, root: unknown, names: readonly string[]): Edit | undefined {
  const { text } = file;
  const map = isMap(root) ? root : undefined;
  const pair = map?.items.findLast(({ key }) => isScalar(key) && key.value === "exclude");
  if (!pair) return addKey(file, map, names);
  const { key, value } = pair;
  if (!isNode(key) || !key.range || !isNode(value) || !value.range) return undefined;
  const [start, end] = value.range;
  if (isSeq(value) && !value.flow)
    return insert(file, lastLineEnd(text, end), printItems(names, indentAt(text, start)));
  const line = names.map(printName).join(", ");
  if (isSeq(value)) {
    const last = value.items.at(-1);
    return isNode(last) && last.range ? insert(file, last.range[1], `, ${line}`) : insert(file, start + 1, line);
  }
  if (!isScalar(value)) return undefined;
  if (typeof value.value === "string") return insert(file, value.type === "PLAIN" ? end : end - 1, `, ${line}`);
  if (start < end) return replace(file, { start, end }, `[${line}]`);
  return insert(file, lineAt(text, key.range[0]).end, printItems(names, `${indentAt(text, key.range[0])}  `));
}

/** `missing` are the names that the site does not exclude yet. There is no edit if they cannot be added for certain. */
export function excludeFromSite(
  file: SourceFile,
  site: JekyllSite,
  names: readonly string[],
): { missing: readonly string[]; edit?: Edit } {
  if (file.path.endsWith(".toml") || file.unreadable)
    return { missing: names.filter((name) => !file.text.includes(name)) };
  const before = parse(file.text);
  const source = valueAt(before?.settings, "source");
  if (typeof source === "string" && posix.join(source, ".").replace(/\/$/, "") !== ".") return { missing: [] };
  const own = listIn(before?.settings);
  const old = own ?? replacedDefaultsOf(site);
  // Jekyll 4 adds its defaults to the site's list. This one also matches Gemfile.lock.
  const always = inRange(site.version, ">= 4.a") ? ["Gemfile"] : [];
  const missing = names.filter((name) => ![...old, ...always].some((pattern) => excludes(pattern, name)));
  const edit = before && addNames(file, before.root, own ? missing : [...replacedDefaultsOf(site), ...missing]);
  const after = edit && parse(applyEdits(file.text, [edit]));
  const summaryOf = (settings: unknown, exclude: unknown) =>
    stringify({ ...Object(settings), exclude }, { aliasDuplicateObjects: false });
  const isRight =
    after && summaryOf(after.settings, listIn(after.settings)) === summaryOf(before?.settings, [...old, ...missing]);
  return { missing, edit: isRight ? edit : undefined };
}
