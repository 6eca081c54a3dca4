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
  /** The gemset is a function, and this argument of it is the source that holds the path gems. */
  readonly base?: string;
}

/** What regenerating starts from. */
export interface OldGemset {
  /** The text to change. Without one, the gemset is written afresh. */
  readonly gemset?: Gemset;
  readonly data: DataSet;
  entryOf(gem: string): Entry | undefined;
  /** The entries whose hashes belong to their versions: in a merge conflict, those of the two sides. */
  entriesOf(gem: string): Entry[];
  readonly dialect: Dialect;
}

export function isPatchable({ parseError, computed, complete }: Gemset): boolean {
  return complete && !computed && (!parseError || parseError.kind === "encoding");
}

/** The style that most of the file's lists have. */
function listStyleOf({ text }: SourceFile): Formatting["lists"] {
  const tally = (pattern: RegExp) => text.match(pattern)?.length ?? 0;
  const isPadded = tally(/\[ [\]"]/g) > tally(/\[[\]"]/g);
  if (!isPadded) return "bundix";
  const isStacked = tally(/\[\r?\n/g) > tally(/\[ ?"[^"\n]*" "/g);
  const hasSeveralOnALine = tally(/\[ "[^"\n]*" "/g) > 0;
  return isStacked || !hasSeveralOnALine ? "nixfmt" : "padded";
}

/** The gemset itself, or both sides of its merge conflict. */
function gemsetsIn(gemset: Gemset | undefined): Gemset[] {
  if (!gemset) return [];
  if (gemset.parseError?.kind !== "conflict") return [gemset];
  const { ours, theirs } = splitConflict(gemset.file.source);
  return [ours, theirs].map(parseGemset);
}

/** The argument that the path gems start from. Where there is no such gem yet, one that is named as in GitLab's. */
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

/** `merged` stands in for a gemset that holds a merge conflict. */
export function oldGemsetOf({ gemset, bundles }: Project, style?: Style, merged?: Gemset): OldGemset {
  const sides = gemsetsIn(gemset);
  const patchable = merged ?? sides.find(isPatchable);
  const entriesOf = (gem: string) => sides.flatMap(({ entries }) => entries.get(gem) ?? []);
  const usual = bundles.some(({ builder }) => builder === "ruby-nix") ? "ruby-nix" : "bundix";
  return {
    gemset: patchable,
    data: patchable ? setOf(dataOfFile(bodyOf(patchable.file.root).body)) : {},
    entryOf: (gem) => merged?.entries.get(gem) ?? entriesOf(gem)[0],
    entriesOf,
    dialect: { ...dialectOf(patchable ?? sides[0], style ?? usual), base: baseOf(patchable) },
  };
}
