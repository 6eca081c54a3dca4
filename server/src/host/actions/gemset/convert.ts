// Makes a gemset self-updating, or a generated one again.

import { basename, dirname } from "node:path";
import { selectAllVariants } from "../../../core/fixes/variant-selection";
import { namesVariant, toSelfUpdating, toStatic } from "../../../core/generate/conversion";
import { isPatchable } from "../../../core/generate/old-gemset";
import { variantOfEntry } from "../../../core/project/gems/locked-gems";
import type { Project } from "../../../core/project/project";
import { inRange } from "../../../core/ruby/requirement";
import type { Entry, Gemset } from "../../../core/syntax/gemset";
import { sectionOf } from "../../../core/syntax/lockfile";
import { isSelfUpdating } from "../../../core/syntax/self-updating/file";
import { unique } from "../../../core/text/collections";
import { textAt } from "../../../core/text/source";
import { listOf } from "../../../core/text/words";
import { isReadOnly } from "../../system/disk";
import { Failure } from "../../system/failure";
import type { Task } from "../plans/task";
import { prepareRefresh } from "./refresh-data";
import {
  gemsetPathOf,
  generate,
  refuseOverwrite,
  regenerate,
  type RegenerateOptions,
  requireLockfile,
  requireReader,
  writeGenerated,
} from "./regenerate";

/** Why the project's gemset cannot become self-updating, whatever is written in it. */
function whyNotSelfUpdating({ bundles, gemset, files, layout }: Project): string | undefined {
  if (layout.lockfile && isReadOnly(dirname(layout.lockfile)))
    return `${basename(layout.lockfile)} is in a read-only folder. A self-updating gemset needs it in the same repository.`;
  if (bundles.some(({ builder }) => builder === "ruby-nix"))
    return "A self-updating gemset works with bundlerEnv and bundlerApp, but this project uses ruby-nix.";
  if (gemset?.file.root.type === "function")
    return `${basename(gemset.file.source.path)} is a Nix function, which a self-updating gemset cannot replace.`;
  const uses = bundles.flatMap(({ call }) => call?.gemset?.at ?? []);
  const isCopiedAlone = uses.some((at) => /"\$\{[^}]*\.nix\}"/.test(textAt(files.read(at.file)?.text ?? "", at)));
  return isCopiedAlone
    ? "The call has the gemset's path in a string, so Nix copies it away from the lockfile. Use the plain path instead."
    : undefined;
}

/** Whether the conversion is worth offering: the lockfile has checksums, and nothing would be lost. */
export function isReadyToConvert(project: Project): boolean {
  const { gemset, lockfile } = project;
  if (!gemset || !lockfile || !sectionOf(lockfile, "CHECKSUMS") || !isPatchable(gemset)) return false;
  const { lost } = toSelfUpdating(project, lockfile, gemset, gemset.file.source.path);
  return lost.length === 0 && !whyNotSelfUpdating(project);
}

function refuseLoss(task: Task, path: string, lost: readonly string[], { force }: RegenerateOptions): void {
  if (lost.length === 0) return;
  if (force) return task.warn(`${basename(path)} no longer has ${listOf(lost, Infinity)}.`);
  throw new Failure(`${basename(path)} would lose ${listOf(lost, 3)}. It was left as it is.`, {
    commandLineHint: "--force converts it anyway.",
    suggestedFix: "convert-anyway",
    detail: lost.length > 3 ? lost.map((it) => `  ${it}`).join("\n") : undefined,
  });
}

/** Bundler can lock a precompiled gem at any time, so each call gets the selection now, whether it has one or not. */
function prepareCalls(task: Task): void {
  for (const index of task.project().bundles.keys()) {
    const project = task.project();
    const bundle = project.bundles[index];
    if (bundle) task.draft.edit(selectAllVariants(project, bundle) ?? []);
  }
}

/** The precompiled gems for which some call takes the entry's own platform, and does not select one by system. */
function unselectedEntries({ bundles, gemset }: Project): Entry[] {
  const isUnselected = ({ name, variants }: Entry) =>
    variants && bundles.some(({ gemConfig }) => !gemConfig.overrides.get(name)?.selectsVariant);
  return [...(gemset?.entries.values() ?? [])].filter(isUnselected);
}

/** The gems whose old entry named a precompiled gem that Nix would no longer install. */
function lostPlatforms(project: Project, old: Gemset | undefined): string[] {
  return unselectedEntries(project).flatMap((entry) => {
    const before = old?.entries.get(entry.name);
    const platform = before && !before.variants && namesVariant(before) ? variantOfEntry(before)?.platform : undefined;
    return platform && platform !== entry.platform?.value ? `the platform ${platform} of ${entry.name}` : [];
  });
}

function warnOfLimits(task: Task): void {
  const project = task.project();
  const bundler = project.lockfile?.bundledWith?.value;
  if (bundler && inRange(bundler, "< 2.6"))
    task.warn(
      `Lock with Bundler 2.6 or later from now on. Bundler ${bundler}, which wrote the lockfile, may remove its checksums.`,
    );
  const unselected = unselectedEntries(project).map(({ name }) => name);
  if (unselected.length > 0)
    task.warn(
      `Nix will not select the precompiled ${listOf(unique(unselected))} by system, because gemConfig does not.`,
    );
  else if (project.bundles.some(({ gemConfig }) => !gemConfig.selection))
    task.warn(
      "A gem that is later locked only precompiled will need a gemConfig entry, because no call could be edited.",
    );
}

/** Adds the checksums to the lockfile, writes the gemset, and lets the calls select precompiled gems. */
export async function makeSelfUpdating(task: Task, options: RegenerateOptions = {}): Promise<void> {
  requireReader(task, options);
  const project = task.project();
  const { gemset } = project;
  const path = gemsetPathOf(project.layout);
  const name = basename(path);
  const obstacle = whyNotSelfUpdating(project);
  if (obstacle) throw new Failure(obstacle);
  if (isSelfUpdating(gemset?.file.source)) {
    await regenerate(task, options);
    prepareCalls(task);
    return task.announce(`${name} is self-updating already.`);
  }
  const lockfile = requireLockfile(project);
  if (gemset?.parseError?.kind === "conflict") {
    await regenerate(task, options);
    return makeSelfUpdating(task, options);
  }
  if (!options.force) refuseOverwrite(project);
  const old = gemset && isPatchable(gemset) ? gemset : undefined;
  const conversion = toSelfUpdating(project, lockfile, old, path);
  // Before any request, since hashing can take a while.
  if (!options.force) refuseLoss(task, path, conversion.lost, options);
  const refresh = await prepareRefresh(task, lockfile, gemset ? [gemset] : [], options);
  writeGenerated(task, { ...refresh(conversion), isCurrent: false });
  prepareCalls(task);
  refuseLoss(task, path, [...conversion.lost, ...lostPlatforms(task.project(), old)], options);
  warnOfLimits(task);
  task.announce(`${name} now follows ${basename(lockfile.source.path)} by itself.`);
}

/** Writes the entries out. The checksums and the calls stay as they are: they work with both kinds of gemset. */
export async function makeStatic(task: Task, options: RegenerateOptions = {}): Promise<void> {
  if (!isSelfUpdating(task.project().gemset?.file.source)) return regenerate(task, options);
  const refresh = async () => {
    const generated = await generate(task, options);
    if (!generated.isCurrent) writeGenerated(task, generated);
  };
  await refresh();
  const { gemset } = task.project();
  if (!gemset?.dataSection) return;
  const { source, lost } = toStatic(gemset, gemset.dataSection.data, options.style);
  refuseLoss(task, source.path, lost, options);
  task.draft.write(source.path, source.text);
  await refresh();
  task.announce(`${basename(source.path)} lists its gems again. Regenerate it after each change to the lockfile.`);
}
