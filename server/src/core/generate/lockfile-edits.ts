// Edits to a lockfile that Bundler has written, for the things that Bundler does not do itself.

import type { Digest } from "../nix/hash";
import { hasSourceSpec } from "../project/gems/variants";
import { fullName, fullVersion } from "../ruby/gem";
import { RUBY } from "../ruby/platform";
import { lockedRubyOf, type Lockfile, type Section, sectionOf, type Spec, variantOnLine } from "../syntax/lockfile";
import { compareText, unique } from "../text/collections";
import { type Edit, insert, remove, replace } from "../text/edit";
import { lineAt } from "../text/lines";
import { type Span, textAt } from "../text/source";
import { plainRemote } from "../text/urls";

/** The sections that every Bundler knows. If one is missing, Bundler left it out on purpose. */
const COMMON_SECTIONS = ["GEM", "GIT", "PATH", "PLUGIN SOURCE", "PLATFORMS", "DEPENDENCIES", "RUBY VERSION"];

function linesIn({ source }: Lockfile, span: Span): string[] {
  return textAt(source.text, span).split(/\r?\n/);
}

/** A spec's line and those of its dependencies. */
function blockOf({ source }: Lockfile, spec: Spec): Span {
  const last = spec.dependencies.at(-1)?.nameAt ?? spec.nameAt;
  return { start: lineAt(source.text, spec.nameAt.start).start, end: lineAt(source.text, last.end).end };
}

/** The registry gems that have a checksum in neither lockfile. Empty if the old one has no CHECKSUMS section. */
export function specsWithoutChecksum(fresh: Lockfile, old: Lockfile): Spec[] {
  const isKnown = (name: string) =>
    old.checksums.has(name) || fresh.checksums.has(name) || old.contentAddressed.has(name);
  const gems = sectionOf(old, "CHECKSUMS") ? fresh.specs.filter(({ source }) => source.type === "gem") : [];
  return gems.filter((spec) => !isKnown(fullName(spec)));
}

function checksumLines(fresh: Lockfile, old: Lockfile, digests: ReadonlyMap<Spec, Digest>): string[] {
  const lineFor = (name: string) => {
    const holder = [fresh, old].find((it) => it.checksums.has(name));
    const at = holder?.checksumLines.get(name);
    return holder && at && `  ${textAt(holder.source.text, at)}`;
  };
  const lines = fresh.specs.map((spec) => {
    const digest = digests.get(spec);
    const checksum = digest ? ` sha256=${digest}` : "";
    return lineFor(fullName(spec)) ?? `  ${spec.name} (${fullVersion(spec)})${checksum}`;
  });
  // Bundler 4 records its own checksum, without a spec.
  const own = lineFor(`bundler-${(old.bundledWith ?? fresh.bundledWith)?.value}`);
  return unique([...lines, ...(own ? [own] : [])]).sort(compareText);
}

/** Gives every spec a line in CHECKSUMS, and adds that section where Bundler has it. Lines that are complete stay. */
export function withChecksums(lockfile: Lockfile, digests: ReadonlyMap<Spec, Digest>): Edit[] {
  const { source, specs, checksumLines: lines } = lockfile;
  const section = sectionOf(lockfile, "CHECKSUMS");
  const changed = specs.filter((spec) => digests.has(spec) || !lines.has(fullName(spec)));
  if (section && changed.length === 0) return [];
  const old = section ? linesIn(lockfile, section.at).slice(1) : [];
  const oldByName = new Map(old.map((line) => [variantOnLine(line), line]));
  const fresh = changed.map((spec) => {
    const digest = digests.get(spec);
    const others = oldByName.get(fullName(spec))?.split(") ")[1]?.split(",") ?? [];
    const list = [...others.filter((it) => !it.startsWith("sha256=")), ...(digest ? [`sha256=${digest}`] : [])];
    return `  ${spec.name} (${fullVersion(spec)}) ${list.join(",")}`.trimEnd();
  });
  const replaced = new Set(changed.map(fullName));
  const kept = old.filter((line) => line.trim() !== "" && !replaced.has(variantOnLine(line) ?? ""));
  const text = ["CHECKSUMS", ...[...kept, ...fresh].sort(compareText)].join("\n");
  const end = sectionOf(lockfile, "DEPENDENCIES")?.at.end ?? 0;
  return [section ? replace(source, section.at, text) : insert(source, end, `\n\n${text}`)];
}

/** The lines of an old section, without those about gems that are no longer locked. */
function survivingLines(fresh: Lockfile, old: Lockfile, { name, at }: Section): string[] {
  const locked = new Set(fresh.specs.map(fullName));
  const [, ...lines] = linesIn(old, at);
  return name === "CONTENT ADDRESSES" ? lines.filter((line) => locked.has(variantOnLine(line) ?? "")) : lines;
}

/**
 * Restores what changed only because a different Bundler version ran: BUNDLED WITH, every line of CHECKSUMS, and the
 * sections that this version does not know. `isOlder` means that it is older than 4.1, so it has not removed a section
 * on purpose.
 */
export function restoreSections(
  fresh: Lockfile,
  old: Lockfile,
  digests: ReadonlyMap<Spec, Digest>,
  isOlder: boolean,
): Edit[] {
  let end = sectionOf(fresh, "DEPENDENCIES")?.at.end ?? 0;
  return old.sections.flatMap((section) => {
    const { name } = section;
    const own = sectionOf(fresh, name);
    end = own?.at.end ?? end;
    const isKept = name === "CHECKSUMS" || name === "BUNDLED WITH" || (!own && isOlder);
    if (COMMON_SECTIONS.includes(name) || !isKept) return [];
    const lines = name === "CHECKSUMS" ? checksumLines(fresh, old, digests) : survivingLines(fresh, old, section);
    const text = [name, ...lines].join("\n");
    if (own) return replace(fresh.source, own.at, text);
    return lines.length > 0 ? insert(fresh.source, end, `\n\n${text}`) : [];
  });
}

/**
 * RubyGems before 3.3.21 writes `x86_64-linux-gnu` as `x86_64-linux`, which names a different file. `isPublished`
 * returns whether the registry has a variant, or undefined if that is unknown.
 */
export function restoreLibc(
  fresh: Lockfile,
  old: Lockfile | undefined,
  isPublished: (spec: Spec) => boolean | undefined,
): Edit[] {
  const { source } = fresh;
  const wasLocked = new Set(old?.specs.map(fullName));
  const isReal = (spec: Spec) => wasLocked.has(fullName(spec)) || isPublished(spec) === true;
  const ofSpecs = fresh.specs
    .filter(
      (spec) =>
        spec.platform.endsWith("-linux") && !isReal(spec) && isReal({ ...spec, platform: `${spec.platform}-gnu` }),
    )
    .map((spec) => insert(source, spec.versionAt.end, "-gnu"));
  const has = (lockfile: Lockfile | undefined, name: string) => lockfile?.platforms.some(({ value }) => value === name);
  const ofPlatforms = fresh.platforms
    .filter(({ value }) => has(old, `${value}-gnu`) && !has(fresh, `${value}-gnu`))
    .map(({ value, at }) => insert(source, at.end, has(old, value) ? `\n  ${value}-gnu` : "-gnu"));
  return [...ofSpecs, ...ofPlatforms];
}

/** Sets RUBY VERSION to this Ruby. The old line is kept if it names this Ruby already. */
export function recordRuby(fresh: Lockfile, old: Lockfile | undefined, version: string): Edit[] {
  const own = sectionOf(fresh, "RUBY VERSION");
  const before = old && lockedRubyOf(old) === version ? sectionOf(old, "RUBY VERSION") : undefined;
  if (own && old && before) return [replace(fresh.source, own.at, linesIn(old, before.at).join("\n"))];
  const isRight = !fresh.rubyVersion || lockedRubyOf(fresh) === version;
  return isRight ? [] : [replace(fresh.source, fresh.rubyVersion.at, `ruby ${version}`)];
}

/** Copies some specs and platforms from another lockfile, in Bundler's order. Nothing else changes. */
export function copySpecs(
  base: Lockfile,
  other: Lockfile,
  specs: readonly Spec[],
  platforms: readonly string[],
): Edit[] {
  const keyOf = ({ source }: Spec) =>
    JSON.stringify([source.type, source.remotes.map(({ value }) => plainRemote(value))]);
  const ofSpecs = specs
    .toSorted((a, b) => compareText(fullName(a), fullName(b)))
    .flatMap((spec) => {
      const neighbours = base.specs.filter((it) => keyOf(it) === keyOf(spec));
      const next = neighbours.find((it) => compareText(fullName(it), fullName(spec)) > 0);
      const last = neighbours.at(-1);
      const text = linesIn(other, blockOf(other, spec)).join("\n");
      if (next) return insert(base.source, blockOf(base, next).start, `${text}\n`);
      return last ? insert(base.source, blockOf(base, last).end, `\n${text}`) : [];
    });
  const ofPlatforms = platforms.toSorted(compareText).map((platform) => {
    const previous = base.platforms.findLast(({ value }) => compareText(value, platform) < 0)?.at.end;
    const heading = (sectionOf(base, "PLATFORMS")?.at.start ?? 0) + "PLATFORMS".length;
    return insert(base.source, previous ?? heading, `\n  ${platform}`);
  });
  return [...ofSpecs, ...ofPlatforms];
}

/** Removes the precompiled variants of these gems and their checksums, if the source gem is locked too. */
export function dropPrecompiled(lockfile: Lockfile, gems: readonly string[]): Edit[] {
  const { source, gems: locked, checksumLines: lines } = lockfile;
  const specs = unique(gems).flatMap((gem) => (hasSourceSpec(locked.get(gem) ?? []) ? (locked.get(gem) ?? []) : []));
  return specs
    .filter(({ platform }) => platform !== RUBY)
    .flatMap((spec) => {
      const checksum = lines.get(fullName(spec));
      return [remove(source, blockOf(lockfile, spec)), ...(checksum ? [remove(source, checksum)] : [])];
    });
}
