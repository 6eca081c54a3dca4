import { usualSpelling } from "../fixes/fill-hash";
import { dataOfFile, setOf } from "../nix/data";
import { basedPath, bodyOf, descendantsOf } from "../nix/expression";
import { BASE32, type Spelling } from "../nix/hash";
import type { DataSet, Formatting } from "../nix/print";
import { indentUnit } from "../nix/rewrite";
import type { Project } from "../project/project";
import { splitConflict } from "../syntax/conflict";
import { type Entry, type Gemset, parseGemset } from "../syntax/gemset";
import type { SourceFile } from "../text/source";

export const STYLES = ["bundix", "nixfmt", "ruby-nix"] as const;
export type Style = (typeof STYLES)[number];

/** How a gemset is written. */
export interface Dialect {
  readonly formatting: Formatting;
  readonly spelling: Spelling;
  /** ruby-nix: every entry has `targets`. */
  readonly targets: boolean;
  /** ruby-nix's generator marks a source gem with `target = "ruby"`. */
  readonly marksSource: boolean;
  /** Early bundix: no entry has groups or platforms. */
  readonly early: boolean;
  /** If the gemset is a function: the argument for the source that contains the path gems. */
  readonly base?: string;
}

/** What regenerating starts from. */
export interface OldGemset {
  /** The gemset to edit. Without one, a new gemset is written from scratch. */
  readonly gemset?: Gemset;
  readonly data: DataSet;
  entryOf(gem: string): Entry | undefined;
  /** The entries whose hashes match their versions. In a merge conflict, these are the entries of both sides. */
  entriesOf(gem: string): Entry[];
  readonly dialect: Dialect;
}

export function isPatchable({ parseError, computed, complete, dataSection }: Gemset): boolean {
  return complete && !computed && !dataSection && (!parseError || parseError.kind === "encoding");
}

export function dataOf({ file }: Gemset): DataSet {
  return setOf(dataOfFile(bodyOf(file.root).body));
}

/** The style that most of the file's lists have. */
function listStyleOf({ text }: SourceFile): Formatting["lists"] {
  const count = (pattern: RegExp) => text.match(pattern)?.length ?? 0;
  const isPadded = count(/\[ [\]"]/g) > count(/\[[\]"]/g);
  if (!isPadded) return "bundix";
  const isStacked = count(/\[\r?\n/g) > count(/\[ ?"[^"\n]*" "/g);
  const hasSeveralOnALine = count(/\[ "[^"\n]*" "/g) > 0;
  return isStacked || !hasSeveralOnALine ? "nixfmt" : "padded";
}

/** The gemset itself, or both sides of its merge conflict. */
function gemsetsIn(gemset: Gemset | undefined): Gemset[] {
  if (!gemset) return [];
  if (gemset.parseError?.kind !== "conflict") return [gemset];
  const { ours, theirs } = splitConflict(gemset.file.source);
  return [ours, theirs].map(parseGemset);
}

/** The argument that path gems are relative to. Without a path gem it is `src`, as in GitLab's gemset. */
function baseOf(gemset: Gemset | undefined): string | undefined {
  const { body, parameters = [] } = gemset ? bodyOf(gemset.file.root) : {};
  const used = body && parameters.length > 0 ? descendantsOf(body).map(basedPath).find(Boolean)?.base : undefined;
  return used ?? parameters.find((name) => name === "src");
}

export function dialectOf(gemset: Gemset | undefined, style: Style): Dialect {
  const entries = [...(gemset?.entries.values() ?? [])];
  if (!gemset || entries.length === 0) {
    const targets = style === "ruby-nix";
    return {
      formatting: { lists: style === "nixfmt" ? style : "bundix", indent: "  " },
      spelling: BASE32,
      targets,
      marksSource: targets,
      early: false,
    };
  }
  const { source } = gemset.file;

  const withTargets = entries.filter(({ targets }) => targets).length;
  const published = entries.filter((it) => it.source?.value?.type?.value === "gem").length;
  return {
    formatting: { lists: listStyleOf(source), indent: indentUnit(source) },
    spelling: usualSpelling(gemset),
    targets: withTargets > 0 && withTargets * 2 >= published,
    marksSource: entries.some(({ source: it }) => it?.value?.target),
    early: entries.some(({ version }) => version) && entries.every(({ groups, platforms }) => !groups && !platforms),
  };
}

/** `merged` is used instead of a gemset that has a merge conflict. */
export function oldGemsetOf({ gemset, bundles }: Project, style?: Style, merged?: Gemset): OldGemset {
  const sides = gemsetsIn(gemset);
  const patchable = merged ?? sides.find(isPatchable);
  const entriesOf = (gem: string) => sides.flatMap(({ entries }) => entries.get(gem) ?? []);
  const usual = bundles.some(({ builder }) => builder === "ruby-nix") ? "ruby-nix" : "bundix";
  return {
    gemset: patchable,
    data: patchable ? dataOf(patchable) : {},
    entryOf: (gem) => merged?.entries.get(gem) ?? entriesOf(gem)[0],
    entriesOf,
    dialect: { ...dialectOf(patchable ?? sides[0], style ?? usual), base: baseOf(patchable) },
  };
}
