// Makes every file that names the project's Ruby name the new one.

import { basename } from "node:path";
import { recordRuby } from "../../../core/generate/lockfile-edits";
import type { Environment } from "../../../core/project/environment/environment";
import { versionFilesIn } from "../../../core/project/environment/version-files";
import type { Upgrade } from "../../../core/project/environment/upgrade";
import type { Project } from "../../../core/project/project";
import { attributeOfSeries, newestPatchOf } from "../../../core/ruby/nixpkgs-releases";
import { satisfies } from "../../../core/ruby/requirement";
import { seriesOf } from "../../../core/ruby/version";
import { lockedRubyOf } from "../../../core/syntax/lockfile";
import { unique } from "../../../core/text/collections";
import { positionAt } from "../../../core/text/lines";
import type { Location } from "../../../core/text/source";
import { asUpgraded, mainEnvironmentOf } from "../../../core/upgrade/preview";
import {
  defaultRubiesLeft,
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
    task.warn(`Ruby ${version} is used, because ${nixpkgs?.name} has that and not ${typed}.`);
  return { series, version: version ?? typed };
}

function describePlace({ files }: Project, { file, start }: Location): string {
  const source = files.read(file);
  return source ? `${basename(file)}:${positionAt(source, start).line + 1}` : basename(file);
}

function whyNotChanged(project: Project, { bundle, at }: Environment, { series }: NewRuby): string {
  const cause =
    bundle && !bundle.call
      ? "The Nix code that chooses the Ruby was not found"
      : `The Ruby in ${describePlace(project, at)} cannot be changed automatically`;
  return `${cause}, so change it to ${attributeOfSeries(series)} yourself.`;
}

/** Returns what is left for the user. Unless `isAsked`, a shell keeps a Ruby that it names and that nixpkgs has. */
export function changeEnvironments(task: Task, ruby: NewRuby, isAsked: boolean): string[] {
  const stays = ({ named, nixpkgs }: Environment) =>
    !isAsked && !!named.version && !nixpkgs.absentRubies.includes(named.version);
  const tried = new Set<string>();
  const left: string[] = [];
  while (tried.size < MAX_EDITS) {
    const project = task.project();
    const keyOf = ({ at }: { at: Location }) => describePlace(project, at);
    const environment = outdatedEnvironments(project, ruby).find((it) => !tried.has(keyOf(it)) && !stays(it));
    if (!environment) break;
    tried.add(keyOf(environment));
    const edits = environmentEdits(project, environment, ruby);
    if (edits) task.draft.edit(edits);
    else left.push(whyNotChanged(project, environment, ruby));
  }
  const places = tried.size > 0 ? defaultRubiesLeft(task.project()).map((at) => describePlace(task.project(), at)) : [];
  for (const place of unique(places))
    task.advise(
      `${place} still uses the default Ruby of nixpkgs. Change it to ${attributeOfSeries(ruby.series)} if it should match the gems.`,
    );
  return left;
}

/** Some providers name the patch level themselves. */
export function withNamedPatch(project: Project, ruby: NewRuby): NewRuby {
  const { version, exactVersion } = mainEnvironmentOf(project)?.named ?? {};
  return { ...ruby, version: ruby.version ?? (version === ruby.series ? exactVersion : undefined) };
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
