// Applying one fix, and the loop that applies one after another. They are in one file because they call each other:
// a fix may relock, and a relock fixes the precompiled gems that it brings in.

import { basename } from "node:path";
import { setImmediate as nextTurn } from "node:timers/promises";
import { type Action, combine, type Fix, preferredOf } from "../../../core/fixes/fix";
import { isBuiltByNix } from "../../../core/project/discovery/layout";
import { hasSourceSpec } from "../../../core/project/gems/variants";
import type { Project } from "../../../core/project/project";
import { analyse } from "../../../core/rules/analyse";
import { platformGem } from "../../../core/rules/platform-gem";
import { type Finding, isWarningOrError } from "../../../core/rules/rule";
import { unsupportedPlatform } from "../../../core/rules/unsupported-platform";
import { parseLockfile, type Spec } from "../../../core/syntax/lockfile";
import type { Failure } from "../../system/failure";
import { fillHashes } from "../gemset/fill-hashes";
import { loadSourceGems } from "../gemset/source-gems";
import { isStepFailure } from "../plans/plan";
import { lockPatchedRelease } from "../locking/patch-gem";
import { forceRubyPlatform, lockSourceGems, lockVariantsOf } from "../locking/platforms";
import { prefetch } from "./prefetch";
import { regenerate, type RegenerateOptions } from "../gemset/regenerate";
import { lock } from "../locking/relock";
import type { Task } from "../plans/task";
import { upgrade } from "../upgrade";
import { requireUpdatesForRuby } from "../upgrade/gems";
import { track } from "../plans/tracking";

/** Far more than any chain of fixes needs. It stops two fixes that keep undoing each other. */
const MAX_ROUNDS = 500;

async function applyAction(task: Task, action: Action): Promise<void> {
  switch (action.name) {
    case "regenerate":
      if (action.precompiled) await lockVariantsOf(task, action.precompiled);
      return regenerate(task, { precompiled: action.precompiled, tolerant: action.precompiled !== undefined });
    case "relock":
      await lock(task, action);
      return followLockfile(task);
    case "update-vulnerable-gem":
      await lockPatchedRelease(task, action.gem);
      return followLockfile(task);
    case "upgrade":
      return upgrade(task, action, followLockfile);
    case "update-for-ruby":
      await requireUpdatesForRuby(task);
      return followLockfile(task);
    case "force-ruby-platform":
      return forceRubyPlatform(task);
    case "add-ruby-platform":
      return lockSourceGems(task);
    case "fill-hashes":
      return fillHashes(task, action.gem);
    case "save-as-utf8":
      task.draft.write(action.file, task.draft.read(action.file)?.text ?? "", "utf8");
      return task.note(`Saved ${basename(action.file)} as UTF-8.`);
    case "prefetch":
      return prefetch(task, action);
    case "git-add":
      return track(task, action.files, action.mayBeIgnored);
  }
}

export async function applyFix(task: Task, { edits, action }: Pick<Fix, "edits" | "action">): Promise<void> {
  task.draft.edit(edits);
  if (action) await applyAction(task, action);
}

/** A finding, and the fix that is chosen for it. */
export interface Step {
  readonly finding: Finding;
  readonly fix: Fix;
}

/** The key is the same for a fix that several findings share, and does not change when other fixes move the text. */
export function keyOfStep({ finding, fix }: Step): string {
  const texts = fix.edits.map(({ file, text }) => [file, text]);
  return JSON.stringify([fix.id, fix.action, texts, texts.length > 0 ? finding.gems : []]);
}

/** The parts of the fix loop that each caller supplies. */
export interface FixLoop {
  /** The findings of the draft as it is now. */
  findings(): readonly Finding[] | Promise<readonly Finding[]>;
  /** The fixes to apply, in order. */
  choose(findings: readonly Finding[]): readonly Step[];
  /** The report's line for a step. By default it is "Applied: TITLE." */
  readonly describe?: (step: Step, project: Project) => string | undefined;
  /** Called when a step has failed and was undone. Without it, the whole action fails. */
  readonly onFailure?: (failure: Failure, steps: readonly Step[]) => void;
}

export function describeAsApplied({ fix }: Step): string {
  return `Applied: ${fix.title}.`;
}

/** The first step, and the steps of the same rule that can be applied with it: text edits that do not overlap. */
function nextBatch([first, ...rest]: readonly Step[]): Step[] {
  if (!first || first.fix.action) return first ? [first] : [];
  const sameRule = [first, ...rest.filter(({ finding }) => finding.rule === first.finding.rule)];
  const together = combine(sameRule.map(({ fix }) => fix));
  return sameRule.filter(({ fix }) => together.includes(fix));
}

/** Applies each chosen fix once, and checks the project again after each. Returns the findings that are left. */
export async function applyFixes(task: Task, loop: FixLoop): Promise<readonly Finding[]> {
  const { describe = describeAsApplied, onFailure } = loop;
  const tried = new Set<string>();
  let findings = await loop.findings();
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const batch = nextBatch(loop.choose(findings).filter((step) => !tried.has(keyOfStep(step))));
    if (batch.length === 0) break;
    for (const step of batch) tried.add(keyOfStep(step));
    const all = { edits: batch.flatMap(({ fix }) => fix.edits), action: batch[0]?.fix.action };
    const summary = batch.flatMap((step) => describe(step, task.project()) ?? []);
    try {
      await task.step(() => applyFix(task, all), summary);
    } catch (error) {
      if (!onFailure || !isStepFailure(error)) throw error;
      onFailure(error, batch);
    }
    // Let the event loop run. Otherwise a loop without requests or processes would not notice Ctrl-C.
    await nextTurn(undefined, { signal: task.signal });
    findings = await loop.findings();
  }
  return findings;
}

/** A step for each finding for which `fixOf` returns a fix. */
export function stepsOf(findings: readonly Finding[], fixOf: (finding: Finding) => Fix | undefined): Step[] {
  return findings.flatMap((finding) => {
    const fix = fixOf(finding);
    return fix ? { finding, fix } : [];
  });
}

/** Applies the preferred fix for each precompiled gem or platform that Nix could not build or run. */
export async function fixPlatforms(task: Task, only?: readonly string[]): Promise<void> {
  await loadSourceGems(task);
  const shouldFix = ({ severity, gems }: Finding) =>
    isWarningOrError({ severity }) && (!only || gems.some((gem) => only.includes(gem)));
  await applyFixes(task, {
    findings: () => analyse(task.project(), [platformGem, unsupportedPlatform]).findings,
    choose: (findings) => stepsOf(findings.filter(shouldFix), ({ fixes }) => preferredOf(fixes)),
  });
}

/**
 * Updates the gemset after a relock. New precompiled gems are fixed first, because the gemset could not include them
 * otherwise. It does nothing if Bundler installs the gems itself, because there is no gemset then.
 */
export async function followLockfile(task: Task, options: RegenerateOptions = {}): Promise<void> {
  if (!isBuiltByNix(task.layout)) return;
  const { lockfile, gemset } = task.project();
  const saved = lockfile && task.draft.readSaved(lockfile.source.path);
  const hadSourceGem = (name: string) => !!saved && hasSourceSpec(parseLockfile(saved).gems.get(name) ?? []);
  const isNew = ({ name, version }: Spec) =>
    gemset?.entries.get(name)?.version?.value !== version || hadSourceGem(name);
  const newPrecompiled = [...(lockfile?.gems ?? [])].flatMap(([name, specs]) =>
    !hasSourceSpec(specs) && isNew(specs[0]) ? name : [],
  );
  if (newPrecompiled.length > 0) await fixPlatforms(task, newPrecompiled);
  await regenerate(task, { tolerant: true, ...options });
}
