// Reads ruby-advisory-db's files and .bundler-audit.yml. The YAML library is slow to load, so import this on demand.

import { basename } from "node:path";
import { parseDocument } from "yaml";
import type { Advisory } from "../ruby/advisory";
import { parseRequirement, type Requirement } from "../ruby/requirement";
import { unique } from "../text/collections";
import type { SourceFile } from "../text/source";
import { isRecord, stringAt, valueAt } from "./json";

/** Why a file cannot be used. It completes "…, because". */
export interface Invalid {
  readonly reason: string;
}

/** The lowest score of each rating. CVSS 2 has no "critical". */
const RATINGS = { critical: 9, high: 7, medium: 4, low: 0.1 };

/** Every value stays a string, so that the version 1.10 is not read as 1.1. An empty file has no keys. */
function readMapping({ text, unreadable }: SourceFile): { readonly data: unknown } | Invalid {
  if (unreadable) return { reason: unreadable.replace(/^\w/, (letter) => letter.toLowerCase()) };
  const document = parseDocument(text.replace(/\r\n?/g, "\n"), {
    schema: "failsafe",
    uniqueKeys: false,
    logLevel: "error",
  });
  const [error] = document.errors;
  if (error) return { reason: `line ${error.linePos?.[0].line ?? 1} is not valid YAML` };
  try {
    const data: unknown = document.toJS();
    return !data || isRecord(data) ? { data } : { reason: "it is not a YAML mapping of keys to values" };
  } catch {
    return { reason: "it has a YAML alias that cannot be followed" };
  }
}

function isNull(value: unknown): boolean {
  return value === undefined || value === null || value === "" || value === "~" || value === "null";
}

function requirementsIn(value: unknown): Requirement[] | undefined {
  const items: unknown[] = isNull(value) ? [] : [value].flat();
  const all = items.map((item) => (typeof item === "string" ? parseRequirement(item.split(",")) : undefined));
  return all.every((it) => it !== undefined) ? all : undefined;
}

function criticalityIn(data: unknown): string | undefined {
  const scoreAt = (key: string) => parseFloat(stringAt(data, key) ?? "");
  const score = [scoreAt("cvss_v4"), scoreAt("cvss_v3"), Math.min(scoreAt("cvss_v2"), RATINGS.high)].find(
    Number.isFinite,
  );
  return Object.entries(RATINGS).find(([, lowest]) => score !== undefined && score >= lowest)?.[0];
}

/** Most of an advisory is prose and links that are never shown. Blanking them keeps the line numbers. */
function withoutLongTexts(text: string): string {
  return text.replace(/^(?:description|notes|related):(?: +[|>][+-]?)?\r?\n(?:(?: .*)?\r?\n)*/gm, (it) =>
    it.replace(/.+/g, ""),
  );
}

export function parseAdvisory(file: SourceFile): Advisory | Invalid {
  const read = readMapping({ ...file, text: withoutLongTexts(file.text) });
  if ("reason" in read) return read;
  const { data } = read;
  const title = stringAt(data, "title")?.replace(/\s+/g, " ").trim();
  const patched = requirementsIn(valueAt(data, "patched_versions"));
  const unaffected = requirementsIn(valueAt(data, "unaffected_versions"));
  if (!title) return { reason: "it has no title" };
  if (!patched || !unaffected) return { reason: "it has a version requirement that is not valid" };
  const id = basename(file.path, ".yml");
  const others = ["cve", "ghsa", "osvdb"].flatMap((key) => {
    const number = stringAt(data, key);
    return isNull(number) ? [] : `${key.toUpperCase()}-${number}`;
  });
  return {
    id,
    ids: unique([id, ...others]),
    title,
    url: stringAt(data, "url")?.trim(),
    criticality: criticalityIn(data),
    isOnlyForJRuby: stringAt(data, "platform") === "jruby",
    patched,
    unaffected,
  };
}

/** The ids under `ignore` in .bundler-audit.yml. */
export function parseIgnoredIds(file: SourceFile): { readonly ids: readonly string[] } | Invalid {
  const read = readMapping(file);
  if ("reason" in read) return read;
  const list = valueAt(read.data, "ignore");
  if (isNull(list)) return { ids: [] };
  const isList = Array.isArray(list) && list.every((it) => typeof it === "string");
  return isList ? { ids: list.map((id) => id.trim()) } : { reason: '"ignore" is not a list of ids' };
}
