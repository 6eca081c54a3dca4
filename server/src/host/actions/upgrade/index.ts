// Upgrades Ruby, nixpkgs or both, as one plan.

import { basename, join } from "node:path";
import type { Upgrade } from "../../../core/project/environment/upgrade";
import { localGemspecsOf } from "../../../core/project/gems/path-gems";
import type { Project } from "../../../core/project/project";
import { attributeOfSeries, factsOfRelease, RELEASE_NAMES } from "../../../core/ruby/nixpkgs-releases";
import { admitsSeries, printRequirement } from "../../../core/ruby/requirement";
import { seriesOf } from "../../../core/ruby/version";
import { analyse } from "../../../core/rules/analyse";
import { droppedDefaultGem } from "../../../core/rules/dropped-default-gem";
import { missingInNixpkgs } from "../../../core/rules/missing-in-nixpkgs";
import { rubyVersion } from "../../../core/rules/ruby-version";
import { isWarningOrError } from "../../../core/rules/rule";
import { syntax } from "../../../core/rules/syntax";
import { listOf } from "../../../core/text/words";
import { isNewerThanKnown } from "../../../core/upgrade/names";
import { asUpgraded, completeUpgrade, describeUpgrade, mainEnvironmentOf } from "../../../core/upgrade/preview";
import { Failure } from "../../system/failure";
import { requireLockfile } from "../gemset/regenerate";
import { isStepFailure } from "../plans/plan";
import type { Task } from "../plans/task";
import { addDroppedLibraries, loadForUpgrade, unreadGemsOf, updateForRuby } from "./gems";
import { movePin } from "./pin";
import { changeEnvironments, changeRubyFiles, newRubyOf, withNamedPatch } from "./ruby";

/** A gem that is added or updated may load another dropped library. */
const MAX_ROUNDS = 4;

/** Throws if the upgrade cannot work, before anything slow is done. */
function requirePossible(project: Project, upgrade: Upgrade): void {
  const broken = analyse(project, [syntax]).findings.find(({ severity }) => severity === "error");
  if (broken) throw new Failure(`${broken.message} Fix that before you upgrade.`);
  const { named, nixpkgs } = mainEnvironmentOf(asUpgraded(project, upgrade)) ?? {};
  if (!named || !nixpkgs)
    throw new Failure("This project does not get its Ruby from Nix yet.", {
      commandLineHint: 'Run "ruby-on-nix init" first.',
      suggestedFix: "set-up",
    });
  if (upgrade.nixpkgs && nixpkgs.pins.length === 0)
    throw new Failure(
      `${basename(mainEnvironmentOf(project)?.at.file ?? "")} chooses its packages by version, so there is no release of nixpkgs to change.`,
    );
  if (!upgrade.ruby) return;
  const series = seriesOf(upgrade.ruby);
  if (named.engine !== "ruby") throw new Failure("This project runs on JRuby, which has other versions than Ruby.");
  if (named.attribute && nixpkgs.assurance !== "assumed" && nixpkgs.absentRubies.includes(series)) {
    const release = RELEASE_NAMES.findLast((it) => factsOfRelease(it).rubies.includes(series));
    throw new Failure(`There is no ${attributeOfSeries(series)} in ${nixpkgs.name}.`, {
      commandLineHint: release && `To change both, use --ruby ${series} --nixpkgs ${release}.`,
    });
  }
  // What a gem promises to its users is for its author to change.
  const gemspec = localGemspecsOf(project).find(({ ruby }) => ruby && !admitsSeries(ruby, series));
  if (gemspec?.ruby)
    throw new Failure(
      `${basename(gemspec.source.path)} requires Ruby ${printRequirement(gemspec.ruby)}. Change that first.`,
    );
}

/** Returns why each outdated gem stays. A step that fails is undone and reported, and the others stay. */
async function settleGems(task: Task): Promise<ReadonlyMap<string, string>> {
  let reasons: ReadonlyMap<string, string> = new Map();
  for (let round = 0; round < MAX_ROUNDS; round++) {
    task.progress("Reading the gems");
    const causes = await task.online((network) => loadForUpgrade(task.registry, network, task.project(), task.signal));
    for (const cause of round === 0 ? causes : []) task.warn(`Some gems were not checked: ${cause}.`);
    const before = task.project().lockfile?.source.text;
    try {
      await task.step(async () => void (reasons = await updateForRuby(task)));
      if (task.project().lockfile?.source.text === before)
        await task.step(async () => void (await addDroppedLibraries(task)));
    } catch (error) {
      if (!isStepFailure(error)) throw error;
      task.reportFailure(error.message);
      break;
    }
    if (task.project().lockfile?.source.text === before) break;
  }
  return reasons;
}

/** Files that other tools read, and that still have the old version. */
function otherFilesWith({ files, layout: { root } }: Project, series: string): string[] {
  const workflows = files.list(join(root, ".github/workflows")).map((it) => `.github/workflows/${it}`);
  const pattern = new RegExp(String.raw`ruby[\w -]{0,12}[:=]\s*["'[]*${series.replace(".", "\\.")}\b`, "i");
  return ["Dockerfile", ".devcontainer/Dockerfile", ".gitlab-ci.yml", ...workflows].filter((it) =>
    pattern.test(files.read(join(root, it))?.text ?? ""),
  );
}

function reportWhatIsLeft(
  task: Task,
  { fromRuby }: Upgrade,
  series: string | undefined,
  reasons: ReadonlyMap<string, string>,
): boolean {
  const project = task.project();
  const { findings } = analyse(project, [rubyVersion, missingInNixpkgs, droppedDefaultGem]);
  for (const finding of findings) {
    const reason = finding.code === "gem-too-old" ? reasons.get(finding.gems[0] ?? "") : undefined;
    const message = [finding.message, reason].filter(Boolean).join(" ");
    if (isWarningOrError(finding)) task.reportFailure(message, finding);
    else task.warn(message, finding);
  }
  const unread = task.offline ? unreadGemsOf(project) : [];
  if (unread.length > 0) task.warn(`This run is offline, so ${listOf(unread)} could not be checked.`);
  const { named, nixpkgs } = mainEnvironmentOf(project) ?? {};
  if (series && isNewerThanKnown(series))
    task.warn(`Ruby ${series} is newer than this program, which does not know what it has removed.`);
  if (series && named?.attribute && !nixpkgs?.rubies.includes(series) && nixpkgs?.assurance !== "assumed")
    task.warn(`It is not known whether ${nixpkgs?.name} has ${attributeOfSeries(series)}.`);
  const others = series && fromRuby && fromRuby !== series ? otherFilesWith(project, fromRuby) : [];
  if (others.length > 0) task.advise(`Ruby ${fromRuby} is also named in ${listOf(others)}. Change that yourself.`);
  return findings.some(isWarningOrError);
}

/**
 * What cannot be settled is reported as a failure, and the rest is still done. `followLockfile` updates the gemset. It
 * is passed in because a fix can start an upgrade, and updating the gemset can apply a fix.
 */
export async function upgrade(
  task: Task,
  wanted: Upgrade,
  followLockfile: (task: Task) => Promise<void>,
): Promise<void> {
  if (!wanted.ruby && !wanted.nixpkgs) throw new Failure("Name a Ruby or a release of nixpkgs to upgrade to.");
  const whole = completeUpgrade(task.project(), wanted);
  requirePossible(task.project(), whole);
  const start = task.draft.changes();
  const pinProblem = whole.nixpkgs && (await movePin(task, whole.nixpkgs));
  // Where the pin was moved, its files may now be on this machine, and they tell more than our table.
  const isPinned = mainEnvironmentOf(task.project())?.nixpkgs.from !== undefined && !pinProblem;
  const assumed = { ...whole, nixpkgs: isPinned ? undefined : whole.nixpkgs };
  const next = await newRubyOf(task, assumed);
  const seenAs = (it: Upgrade): Task => ({ ...task, project: () => asUpgraded(task.project(), it) });
  const left = [
    pinProblem || [],
    next && whole.ruby ? changeEnvironments(seenAs({ nixpkgs: assumed.nixpkgs }), next, !!wanted.ruby) : [],
  ].flat();
  const ruby = next && withNamedPatch(task.project(), next);
  if (ruby) changeRubyFiles(task, ruby);

  const after = seenAs({ ...assumed, ruby: ruby?.version ?? ruby?.series });
  const lockfile = task.project().lockfile?.source.text;
  const results: string[] = [];
  const reasons = lockfile
    ? await settleGems({ ...after, announce: (it) => results.push(it) })
    : new Map<string, string>();
  if (lockfile && requireLockfile(task.project()).source.text !== lockfile) await followLockfile(after);
  for (const line of left) task.reportFailure(line);
  const hasProblems = reportWhatIsLeft(after, whole, ruby?.series, reasons) || left.length > 0;

  const isRubyNew = wanted.ruby ?? (ruby && ruby.series !== whole.fromRuby);
  const target = describeUpgrade({ ruby: isRubyNew ? ruby?.series : undefined, nixpkgs: whole.nixpkgs });
  const hasChanged = task.draft.changes().some((it) => !start.includes(it));
  if (hasProblems) task.announce(`The upgrade to ${target} is not complete.`);
  else task.announce(hasChanged ? `The project's files now name ${target}.` : `The project has ${target} already.`);
  for (const line of results) task.announce(line);
}
