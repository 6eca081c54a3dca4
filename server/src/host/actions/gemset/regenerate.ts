import { basename, dirname, join } from "node:path";
import { preferredOf } from "../../../core/fixes/fix";
import { platformFixes } from "../../../core/fixes/precompiled";
import { entryFor } from "../../../core/generate/entry";
import { chooseForm, type EntryForm, hashedSpecs } from "../../../core/generate/entry-form";
import { chooseFilters } from "../../../core/generate/filters";
import { newGemset } from "../../../core/generate/gemset-text";
import { hasHandWrittenText, mergeGemsets } from "../../../core/generate/merged-gemset";
import { isPatchable, oldGemsetOf, type Style } from "../../../core/generate/old-gemset";
import { member } from "../../../core/nix/data";
import { readerOf } from "../../../core/project/discovery/gemset-readers";
import { isBuiltByNix, type Layout, usesNix } from "../../../core/project/discovery/layout";
import { placeGems } from "../../../core/project/gems/placement";
import { withLockedEntries } from "../../../core/project/gems/self-updating";
import { binaryOnlyGems } from "../../../core/project/gems/variants";
import { hasConflict, type Project } from "../../../core/project/project";
import { analyse } from "../../../core/rules/analyse";
import { changesDownloads, needsNewData, staleGems } from "../../../core/rules/staleness";
import { type Gemset, parseGemset } from "../../../core/syntax/gemset";
import type { Lockfile } from "../../../core/syntax/lockfile";
import { isSelfUpdating, readSelfUpdating } from "../../../core/syntax/self-updating/file";
import { positionAt } from "../../../core/text/lines";
import { count, listOf } from "../../../core/text/words";
import { isReadOnly } from "../../system/disk";
import { Failure, type FailureDetails } from "../../system/failure";
import { readConflict } from "../locking/conflicted-file";
import { requestsFor } from "./gem-requests";
import { describeHashFailure, failureOfHashes, findHashes, type HashFailure, warnOfUnverified } from "./hash-finder";
import { refreshData, type Refreshed, type RefreshOptions } from "./refresh-data";
import type { Task } from "../plans/task";

export interface RegenerateOptions extends RefreshOptions {
  readonly style?: Style;
  /** For fixes to other problems: a precompiled gem that did not build before is left as it is. */
  readonly tolerant?: boolean;
}

export interface Generated extends Refreshed {
  readonly isCurrent: boolean;
}

export function gemsetPathOf({ gemset, unusedGemset, root }: Layout): string {
  return gemset ?? unusedGemset ?? join(root, "gemset.nix");
}

/** Why the project gets no gemset, if its Nix files leave the gems to Bundler. */
export function whyUnread(project: Project): string | undefined {
  return unreadFailure(project)?.message;
}

function unreadFailure({ layout, files }: Project): Failure | undefined {
  const path = gemsetPathOf(layout);
  if (isBuiltByNix(layout) || !usesNix(layout) || readerOf(files, path, layout.root) !== "nothing") return undefined;
  const reason = `No Nix file here reads ${basename(path)}.`;
  return layout.unusedGemset
    ? leftAlone(reason)
    : new Failure(reason, { commandLineHint: "--force writes one anyway." });
}

function leftAlone(reason: string): Failure {
  return new Failure(`${reason} It was left as it is.`, {
    commandLineHint: "--force overwrites it.",
    suggestedFix: "force",
  });
}

function describeParseError({ parseErrors, files }: Project, path: string): string | undefined {
  const parseError = parseErrors.find(({ at }) => at.file === path);
  const file = files.read(path);
  return (
    parseError && file && `${basename(path)}:${positionAt(file, parseError.at.start).line + 1}: ${parseError.message}`
  );
}

export function requireLockfile(project: Project): Lockfile {
  const path = project.layout.lockfile;
  if (project.lockfile) return project.lockfile;
  if (!path)
    throw new Failure("There is no lockfile to make a gemset from.", { commandLineHint: "Name one with --lockfile." });
  const suggestedFix = "relock";
  const parseError = describeParseError(project, path);
  if (hasConflict(project, path))
    throw new Failure(`${basename(path)} has a merge conflict.`, {
      commandLineHint: 'Locking resolves it: run "ruby-on-nix gemset --lock".',
      suggestedFix,
    });
  if (parseError) throw new Failure(parseError);
  throw new Failure(`${basename(path)} does not exist.`, {
    commandLineHint: 'Lock first: run "ruby-on-nix gemset --lock".',
    suggestedFix,
  });
}

/** Returns undefined if the gemset has no merge conflict, or if its sides cannot be merged. */
async function mergedGemset(task: Task, lockfile: Lockfile, { force }: RegenerateOptions): Promise<Gemset | undefined> {
  const { gemset } = task.project();
  if (gemset?.parseError?.kind !== "conflict") return undefined;
  const { source } = gemset.file;
  const merged = mergeGemsets(await readConflict(source, task.signal), lockfile);
  if (!merged || "entries" in merged) return merged;
  if (force || !hasHandWrittenText(source)) return undefined;
  const place = merged.gem ? `the entry for ${merged.gem}` : "the same lines";
  const lines = merged.lines.map((it) => `  ${it.trim() || "(removed)"}`);
  throw new Failure(
    `Both sides of the merge conflict in ${basename(source.path)} changed ${place} by hand. Resolve that part yourself, and try again.`,
    { detail: lines.join("\n"), suggestedFix: "force" },
  );
}

export function refuseOverwrite(project: Project): void {
  const { gemset } = project;
  if (!gemset || isPatchable(gemset) || (gemset.file.source.text.trim() === "" && !gemset.file.source.unreadable))
    return;
  if (gemset.parseError?.kind === "conflict" && !hasHandWrittenText(gemset.file.source)) return;
  const { path } = gemset.file.source;
  const reason =
    describeParseError(project, path) ?? `${basename(path)} contains Nix code, which a new gemset would lose.`;
  throw leftAlone(reason);
}

function whyUnbuildable(project: Project, { name, specs }: EntryForm): string {
  const fix =
    binaryOnlyGems(project).length > 0 ? "keep the precompiled gem, selected by system" : "lock its source gem";
  const platforms = listOf(specs.map(({ platform }) => platform));
  return `${name} ${specs[0].version}: it is locked only as a precompiled gem (${platforms}), which Nix would not download. To ${fix}, run "ruby-on-nix fix --rule platform-gem".`;
}

function suggestedFixFor(project: Project, { specs }: EntryForm): FailureDetails["suggestedFix"] {
  const [bundle] = project.bundles;
  const fix = bundle && preferredOf(platformFixes(project, bundle, specs).filter((it) => it !== undefined));
  return fix && (fix.action?.name === "force-ruby-platform" ? "force-ruby-platform" : "fix-platforms");
}

function requireAllGems(project: Project, unbuildable: readonly EntryForm[], failures: readonly HashFailure[]): void {
  const causes = [...unbuildable.map((form) => whyUnbuildable(project, form)), ...failures.map(describeHashFailure)];
  const name = basename(gemsetPathOf(project.layout));
  const detail = `${name} was not written, because of ${count(causes.length, "gem")}:\n  ${causes.join("\n  ")}`;
  const [form] = unbuildable;
  const [failure, ...rest] = failures;
  if (form) {
    const gems = listOf(unbuildable.map((it) => it.name));
    const headline = `Nix would not download ${gems}, which the lockfile has only precompiled.`;
    throw new Failure(headline, { detail, suggestedFix: suggestedFixFor(project, form) });
  }
  if (failure) throw failureOfHashes([failure, ...rest], detail);
}

/** From now on the project has a gemset, unless its Nix files would not read one. */
export function requireReader(task: Task, { force }: RegenerateOptions): void {
  const unread = force ? undefined : unreadFailure(task.project());
  if (unread) throw unread;
  task.addGemset();
}

/** Undefined if `force` has to replace a gemset whose data cannot be read. */
async function generateSelfUpdating(task: Task, gemset: Gemset, options: RegenerateOptions) {
  const project = task.project();
  const { source } = gemset.file;
  const refreshed = await refreshData(task, gemset, requireLockfile(project), options);
  const isCurrent = refreshed?.source.text === source.text && !refreshed.lockfile && !gemset.parseError;
  if (refreshed || options.force) return refreshed && { ...refreshed, isCurrent };
  const reason = describeParseError(project, source.path) ?? "";
  // Overwriting is no answer to a newer format, so it is not suggested.
  throw readSelfUpdating(gemset.file)?.state === "newer" ? new Failure(reason) : leftAlone(reason);
}

/** Returns the gemset's text without writing it. If any gem fails, it throws with the cause for each. */
export async function generate(task: Task, options: RegenerateOptions = {}): Promise<Generated> {
  requireReader(task, options);
  const project = task.project();
  const { gemset } = project;
  const refreshed = gemset && isSelfUpdating(gemset.file.source) && (await generateSelfUpdating(task, gemset, options));
  if (refreshed) return refreshed;
  const lockfile = requireLockfile(project);
  const merged = await mergedGemset(task, lockfile, options);
  const oldGemset = oldGemsetOf(project, options.style, merged);
  const path = gemsetPathOf(project.layout);
  if (!options.force && !merged) refuseOverwrite(project);

  const requests = await requestsFor(task, project, lockfile, !options.isUntrusted);
  const placements = placeGems(lockfile, requests);
  const forms = [...lockfile.gems].map(([gem, specs]) =>
    chooseForm(project, oldGemset, specs, placements.get(gem), options.precompiled ?? []),
  );
  const isLeftAlone = ({ name, specs }: EntryForm) =>
    options.tolerant && member(member(oldGemset.data, name), "version") === specs[0].version;
  const unbuildable = forms.filter((form) => form.kind === "unbuildable" && !isLeftAlone(form));
  const { hashes, failures } = await findHashes(
    task,
    project,
    (gem) => oldGemset.entriesOf(gem),
    forms.flatMap(hashedSpecs),
  );
  requireAllGems(project, unbuildable, failures);
  warnOfUnverified(task, hashes);

  const engine = project.bundles[0]?.ruby.engine ?? "ruby";
  const filters = chooseFilters(oldGemset, forms, { lockfile, requests, placements, engine });
  // A source in the Nix store is unpacked again to build it, so path gems keep the lockfile's paths, as in bundix.
  const root = isReadOnly(project.layout.root) ? dirname(path) : project.layout.root;
  const ingredients = { oldGemset, lockfile, root, gemsetPath: path, hashes };
  const entries = forms.map((form) => [form.name, entryFor(form, filters.get(form.name), ingredients)] as const);
  // Bundler is never among the locked gems. The user added this entry to replace nixpkgs' Bundler.
  const wanted = { bundler: member(oldGemset.data, "bundler"), ...Object.fromEntries(entries) };
  const old = project.gemset?.file.source.text;
  const source = newGemset(oldGemset, wanted, path, old);
  const isCurrent = source.text === old && !project.gemset?.parseError;
  return { source, isCurrent };
}

/** Whether the gemset is stale. One that `generated` would change only in ways that no call builds is not. */
export function isBehind(project: Project, { source, isCurrent }: Generated): boolean {
  if (isCurrent) return false;
  if (!project.gemset?.complete || project.gemset.parseError) return true;
  if (staleGems(project, analyse(project).findings).length > 0) return true;
  const next = parseGemset(source);
  return next.dataSection
    ? needsNewData(project, withLockedEntries(next, project.lockfile))
    : changesDownloads(project, next);
}

export async function regenerate(task: Task, options: RegenerateOptions = {}): Promise<void> {
  writeGenerated(task, await generate(task, options));
}

export function writeGenerated(task: Task, { source, lockfile, isCurrent }: Generated): void {
  const { path, text } = source;
  if (isCurrent) return task.note(`${basename(path)} is up to date with the lockfile.`);
  if (lockfile) {
    task.draft.write(lockfile.path, lockfile.text);
    task.note(`Added checksums to ${basename(lockfile.path)}. No version has changed.`);
  }
  // Nix reads neither UTF-16 nor a byte-order mark.
  task.draft.write(path, text, task.project().gemset?.parseError?.kind === "encoding" ? "utf8" : undefined);
  task.draft.reuseSource(source);
}
