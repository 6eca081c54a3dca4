// Makes every file that names the project's Ruby name the new one.

import { basename } from "node:path";
import { recordRuby } from "../../../core/generate/lockfile-edits";
import { versionFilesIn } from "../../../core/project/environment/version-files";
import type { Upgrade } from "../../../core/project/environment/upgrade";
import type { Project } from "../../../core/project/project";
import { attributeOfSeries, newestPatchOf } from "../../../core/ruby/nixpkgs-releases";
import { satisfies } from "../../../core/ruby/requirement";
import { seriesOf } from "../../../core/ruby/version";
import { lockedRubyOf } from "../../../core/syntax/lockfile";
import { positionAt } from "../../../core/text/lines";
import type { Location } from "../../../core/text/source";
import { asUpgraded, mainEnvironmentOf } from "../../../core/upgrade/preview";
import {
  environmentEdits,
  gemfileEdits,
  type NewRuby,
  outdatedEnvironments,
  versionFileEdits,
} from "../../../core/upgrade/ruby-edits";
import { Failure } from "../../system/failure";
import { askAbout } from "../ask-nix";
import type { Task } from "../plans/task";

/** One for each call and shell is enough. It stops an edit that has no effect from being repeated. */
const MAX_EDITS = 20;

function namesPatchLevel(project: Project): boolean {
  const required = project.gemfile?.ruby?.requirement?.some(({ operator }) => operator === "=");
  return !!required || versionFilesIn(project).some(({ value }) => value !== seriesOf(value));
}

/** Undefined if the Ruby stays open. Nix is asked for the exact version only if a file needs one. */
export async function newRubyOf(task: Task, upgrade: Upgrade): Promise<NewRuby | undefined> {
  const wanted = upgrade.ruby && { ...upgrade, ruby: seriesOf(upgrade.ruby) };
  const project = asUpgraded(task.project(), wanted || upgrade);
  const { named, ruby, nixpkgs } = mainEnvironmentOf(project) ?? {};
  const [series, other] = ruby?.series ?? [];
  if (!series || other || !named) return undefined;
  const typed = upgrade.ruby === series ? undefined : upgrade.ruby;
  // Such a provider gives whichever version the files name.
  if (!named.attribute)
    return { series, version: typed ?? (named.file && upgrade.ruby ? newestPatchOf(series) : undefined) };
  const [pin, second] = nixpkgs?.pins ?? [];
  const source = ruby?.version || second || upgrade.nixpkgs || !namesPatchLevel(project) ? undefined : pin?.source;
  const answer =
    source &&
    (await askAbout(task, source, nixpkgs?.name ?? "nixpkgs").catch((error: unknown) => {
      if (!(error instanceof Failure)) throw error;
    }));
  const version = ruby?.version ?? answer?.exactRubies?.get(attributeOfSeries(series));
  if (typed && version && typed !== version)
    task.warn(`${nixpkgs?.name} has Ruby ${version} and not ${typed}, so that is used.`);
  return { series, version: version ?? typed };
}

function describePlace({ files }: Project, { file, start }: Location): string {
  const source = files.read(file);
  return source ? `${basename(file)}:${positionAt(source, start).line + 1}` : basename(file);
}

/** Returns what is left for the user. */
export function changeEnvironments(task: Task, ruby: NewRuby): string[] {
  const tried = new Set<string>();
  const left: string[] = [];
  while (tried.size < MAX_EDITS) {
    const project = task.project();
    const keyOf = ({ at }: { at: Location }) => describePlace(project, at);
    const environment = outdatedEnvironments(project, ruby).find((it) => !tried.has(keyOf(it)));
    if (!environment) break;
    tried.add(keyOf(environment));
    const edits = environmentEdits(project, environment, ruby);
    if (edits) task.draft.edit(edits);
    else
      left.push(
        `The Ruby in ${keyOf(environment)} cannot be changed automatically, so change it to ${attributeOfSeries(ruby.series)} yourself.`,
      );
  }
  return left;
}

/** The Gemfile comes after the version files, because it may read one. */
export function changeRubyFiles(task: Task, ruby: NewRuby): void {
  task.draft.edit(versionFileEdits(task.project(), ruby));
  task.draft.edit(gemfileEdits(task.project(), ruby));
  const { lockfile, gemfile } = task.project();
  const locked = lockedRubyOf(lockfile);
  const isRight = locked && seriesOf(locked) === ruby.series && satisfies(locked, gemfile?.ruby?.requirement ?? []);
  if (lockfile && !isRight)
    task.draft.edit(recordRuby(lockfile, undefined, ruby.version ?? newestPatchOf(ruby.series)));
}
