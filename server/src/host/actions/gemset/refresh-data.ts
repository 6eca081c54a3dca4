// Regenerating a self-updating gemset: its data is refreshed, and the lockfile gets the checksums that it lacks.

import { basename } from "node:path";
import { withNewCode } from "../../../core/generate/conversion";
import { refreshedData, withData } from "../../../core/generate/self-updating-text";
import { mergeText, sharedLinesOf } from "../../../core/generate/three-way";
import { member } from "../../../core/nix/data";
import { type DataSet, isDataList } from "../../../core/nix/print";
import { unreadableSectionOf, withLockedEntries } from "../../../core/project/gems/self-updating";
import type { Project } from "../../../core/project/project";
import type { ThreeWay } from "../../../core/syntax/conflict";
import { type Gemset, parseGemset } from "../../../core/syntax/gemset";
import type { Lockfile, Spec } from "../../../core/syntax/lockfile";
import { readSelfUpdating } from "../../../core/syntax/self-updating/file";
import type { SourceFile } from "../../../core/text/source";
import { isSshUrl } from "../../../core/text/urls";
import { Failure } from "../../system/failure";
import { readConflict } from "../locking/conflicted-file";
import type { Task } from "../plans/task";
import { completeChecksums } from "./checksums";
import { requestsFor } from "./gem-requests";
import { findHashes, warnOfUnverified } from "./hash-finder";

export interface RefreshOptions {
  /** Overwrites a gemset that contains computed values, or that does not parse. */
  readonly force?: boolean;
  /** Gems whose precompiled variant should be selected by system from now on. */
  readonly precompiled?: readonly string[];
  /** Never run the Gemfile, even if it computes its gems. */
  readonly isUntrusted?: boolean;
}

export interface Refreshed {
  readonly source: SourceFile;
  /** The new lockfile, if checksums were added to it. */
  readonly lockfile?: SourceFile;
}

/** A gemset's text, and the data that it is to get before refreshing. */
interface Start {
  readonly source: SourceFile;
  readonly data: DataSet;
}

/** A git gem builds without a hash too, so one that cannot be found is only a warning. */
async function gitHashesFor(task: Task, project: Project, lockfile: Lockfile, olds: readonly Gemset[]) {
  const entriesOf = (gem: string) => olds.flatMap(({ entries }) => entries.get(gem) ?? []);
  // With a hash, Nix would clone in its sandbox, which has no SSH key.
  const needsNoKey = ({ name, source }: Spec) =>
    !isSshUrl(source.remotes[0]?.value ?? "") || entriesOf(name).some((it) => it.source?.value?.sha256);
  const specs = lockfile.specs.filter((spec) => spec.source.type === "git" && needsNoKey(spec));
  const { hashes, failures } = await findHashes(task, project, entriesOf, specs);
  warnOfUnverified(task, hashes);
  for (const { spec, failure } of failures)
    task.warn(`${spec.name} has no hash, so Nix will fetch it with builtins.fetchGit. The cause: ${failure.message}.`);
  return new Map([...hashes].map(([{ source }, { digest }]) => [source, digest]));
}

/** Gives a function that refreshes one version of the gemset. `olds` may know the hashes of git gems. */
export async function prepareRefresh(
  task: Task,
  lockfile: Lockfile,
  olds: readonly Gemset[],
  { precompiled = [], isUntrusted }: RefreshOptions,
): Promise<(start: Start) => Refreshed> {
  const project = task.project();
  const section = unreadableSectionOf(lockfile);
  if (section)
    throw new Failure(
      `${basename(lockfile.source.path)} has gems in the section ${section.name}, which a self-updating gemset cannot read.`,
    );
  const completed = await completeChecksums(task, project, lockfile);
  const requests = await requestsFor(task, project, lockfile, !isUntrusted);
  const gitHashes = await gitHashesFor(task, project, lockfile, olds);
  const inputs = { root: project.layout.root, lockfile, requests, gitHashes, precompiled };
  return ({ source, data }) => ({
    source: withData(source, refreshedData(data, { ...inputs, gemsetPath: source.path })),
    lockfile: completed,
  });
}

function startOf(source: SourceFile | undefined): Start | undefined {
  const data = source && parseGemset(source).dataSection?.data;
  return data && { source, data };
}

/** Each side is refreshed in the same way. What still differs was written by hand, and is merged as text. */
async function mergeSides(task: Task, lockfile: Lockfile, files: ThreeWay<SourceFile>, options: RefreshOptions) {
  const [ours, theirs, base] = [files.ours, files.theirs, files.base].map(startOf);
  if (!ours || !theirs) return undefined;
  const olds = [ours, theirs].map(({ source }) => withLockedEntries(parseGemset(source), lockfile));
  const kept = [ours, theirs]
    .map(({ data }) => member(data, "precompiled"))
    .flatMap((it) => (isDataList(it) ? it : []));
  const precompiled = [...(options.precompiled ?? []), ...kept.filter((it) => typeof it === "string")];
  const refresh = await prepareRefresh(task, lockfile, olds, { ...options, precompiled });
  const own = refresh(ours);
  const other = refresh(theirs);
  const texts = { ours: own.source.text, theirs: other.source.text };
  const text = mergeText({
    ...texts,
    base: base ? refresh(base).source.text : sharedLinesOf(texts.ours, texts.theirs),
  });
  const merged = typeof text === "string" ? startOf({ ...own.source, text }) : undefined;
  return merged && refresh(merged);
}

/** Returns undefined if the gemset cannot be read, and so cannot be refreshed without losing something. */
export async function refreshData(
  task: Task,
  gemset: Gemset,
  lockfile: Lockfile,
  options: RefreshOptions,
): Promise<Refreshed | undefined> {
  const { source } = gemset.file;
  if (gemset.parseError?.kind === "conflict")
    return mergeSides(task, lockfile, await readConflict(source, task.signal), options);
  const edited = options.force && !gemset.file.parseError ? readSelfUpdating(gemset.file)?.section : undefined;
  const start = startOf(source) ?? (edited && { source: withNewCode(gemset, source.path), data: edited.data });
  if (!start) return undefined;
  const old = withLockedEntries(parseGemset(withData(start.source, start.data)), lockfile);
  return (await prepareRefresh(task, lockfile, [old], options))(start);
}
