import { basename, isAbsolute, join } from "node:path";
import type { Action, Fix } from "../fixes/fix";
import { type Layout, layoutOf } from "../project/layout";
import { loadProject } from "../project/project";
import { survey } from "../project/survey";
import { git } from "../system/git";
import { FileStore } from "../workspace/file-store";
import type { Workspace } from "../workspace/workspace";
import { fillHashes } from "./fill-hashes";
import { prefetch } from "./prefetch";
import { gemsetPathOf, regenerate } from "./regenerate";
import { forceRubyPlatform, lock } from "./relock";
import type { Preferences, Task } from "./task";
import { Transaction } from "./transaction";

export interface Outcome {
  readonly lines: readonly string[];
  readonly warnings: readonly string[];
  readonly changed: readonly string[];
}

export interface Surroundings extends Preferences {
  readonly workspace: Workspace;
  readonly signal: AbortSignal;
  /** Where writing is allowed, besides the project's repository or workspace folder. */
  readonly writable?: readonly string[];
  readonly progress?: (message: string) => void;
}

/** Runs an action on the files as they are saved. If it fails or is cancelled, every file is as it was. */
export async function perform(
  around: Surroundings,
  layout: Layout,
  action: (task: Task) => Promise<void>,
): Promise<Outcome> {
  const { workspace, signal, writable = [] } = around;
  const files = new FileStore();
  const top = workspace.topOf(
    layout.calls[0]?.at.file ?? layout.gemset ?? layout.gemfile ?? join(layout.root, "Gemfile"),
  );
  // Container images move the project's Bundler settings out of the project.
  const appConfig = process.env.BUNDLE_APP_CONFIG ?? "";
  const transaction = new Transaction(files, [top, ...writable, ...(isAbsolute(appConfig) ? [appConfig] : [])]);
  const registry = workspace.registryOf(layout);
  const [lines, warnings]: [string[], string[]] = [[], []];
  const project = () => {
    // A fix may have edited the call.
    const surveys = layout.surveys.flatMap(({ file }) => survey(files, file.source.path, top) ?? []);
    const calls = surveys.flatMap((it) => it.calls).filter(({ gemset }) => gemset?.value === layout.gemset);
    // A shell without a Gemfile has no file that would tell its root.
    const { root, scripts } = layout;
    const fresh = { ...layoutOf({ ...layout, gemset: gemsetPathOf(layout) }, calls, surveys), root, scripts };
    return loadProject(files, fresh, workspace.systems, registry);
  };
  registry.forgetLocalGems();
  try {
    const progress = around.progress ?? (() => undefined);
    await action({
      ...around,
      layout,
      registry,
      transaction,
      project,
      progress,
      report: (it) => lines.push(it),
      warn: (it) => warnings.push(it),
    });
    signal.throwIfAborted();
  } catch (error) {
    transaction.rollBack();
    throw error;
  }
  const changed = transaction.changed();
  for (const path of changed) await workspace.changed(path);
  return { lines, warnings, changed };
}

async function runAction(task: Task, action: Action): Promise<void> {
  switch (action.name) {
    case "regenerate":
      return regenerate(task, { precompiled: action.precompiled, tolerant: action.precompiled !== undefined });
    case "relock":
      await lock(task, action);
      return regenerate(task, { tolerant: true });
    case "force-ruby-platform":
      return forceRubyPlatform(task);
    case "fill-hashes":
      return fillHashes(task, action.gem);
    case "save-as-utf8":
      task.transaction.write(action.file, task.project().files.read(action.file)?.text ?? "", "utf8");
      return task.report(`Saved ${basename(action.file)} as UTF-8.`);
    case "prefetch":
      return prefetch(task, action);
    case "git-add":
      await git(task.layout.root, ["add", "--intent-to-add", "--force", "--", ...action.files], task.signal);
      return task.report(`Made ${action.files.map((file) => basename(file)).join(", ")} known to git.`);
  }
}

export async function applyFix(task: Task, { edits, action }: Fix): Promise<void> {
  task.transaction.edit(edits);
  if (action) await runAction(task, action);
}
