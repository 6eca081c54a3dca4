import { isAbsolute, join } from "node:path";
import { gemChanges } from "../../../core/generate/gem-changes";
import type { Call } from "../../../core/project/discovery/call";
import { type Files, Tracked } from "../../../core/project/discovery/files";
import { findLayouts, type Layout } from "../../../core/project/discovery/layout";
import { scanNixFile, type NixFileScan } from "../../../core/project/discovery/nix-file-scan";
import { loadProject, type Project } from "../../../core/project/project";
import type { Finding } from "../../../core/rules/rule";
import { RegistryWorkspace } from "../../registry-workspace";
import { Failure } from "../../system/failure";
import { checkDraft } from "./check-draft";
import { Draft } from "./draft";
import { type Plan, requireCurrent } from "./plan";
import { gemsetPathOf } from "../gemset/regenerate";
import type { ActionReport, Note } from "../reports/report";
import type { Preferences, Procedure, Task } from "./task";

/** Where and how an action runs. */
export interface Setup extends Preferences {
  readonly workspace: RegistryWorkspace;
  readonly signal: AbortSignal;
  /** Where writing is allowed, besides the project's repository or workspace folder. */
  readonly writable?: readonly string[];
  readonly progress?: (message: string) => void;
}

/** A checked plan that is not written yet, and its report. */
export interface Proposal {
  readonly plan: Plan;
  readonly report: ActionReport;
}

/** What an action adds to a project. */
interface Additions {
  /** The Nix file that builds it from now on. */
  nixFile?: string;
  hasGemset?: boolean;
}

/** The calls that still build the project. Flags may name other files than the call does, but the same gemset. */
function callsOf(files: Files, layout: Layout, scans: readonly NixFileScan[]): readonly Call[] {
  const same = findLayouts(files, { scans, gemsets: [], gemfiles: [] }).find(({ id }) => id === layout.id);
  return same?.calls ?? scans.flatMap(({ calls }) => calls).filter(({ gemset }) => gemset?.value === layout.gemset);
}

/** The layout with its Nix files read again, since a fix may have edited the call. */
function scanAgain(files: Files, layout: Layout, top: string, { nixFile, hasGemset }: Additions): Layout {
  const nixFiles = nixFile ? [nixFile] : layout.scans.map(({ file }) => file.source.path);
  const scans = nixFiles.flatMap((path) => scanNixFile(files, path, top) ?? []);
  const calls = nixFile ? scans.flatMap((it) => it.calls) : callsOf(files, layout, scans);
  const nowRead = calls.length > 0 && { unusedGemset: undefined, hasUnknownReader: false };
  return { ...layout, gemset: hasGemset ? gemsetPathOf(layout) : layout.gemset, calls, scans, ...nowRead };
}

function startTask(setup: Setup, layout: Layout, earlier: Plan | undefined) {
  const { workspace, offline, signal, writable = [] } = setup;
  const anchor = layout.calls[0]?.at.file ?? layout.gemset ?? layout.gemfile ?? join(layout.root, "Gemfile");
  const top = workspace.topOf(anchor);
  // Container images move the project's Bundler settings out of the project.
  const appConfig = [process.env.BUNDLE_APP_CONFIG ?? ""].filter((path) => isAbsolute(path));
  const draft = new Draft(workspace.files, layout.root, [top, ...writable, ...appConfig], earlier);
  const registry = workspace.registryOf(layout);
  const messages = { notes: [] as Note[], advice: [] as string[], warnings: [] as string[], failures: [] as string[] };
  const mentioned: Finding[] = [];
  const additions: Additions = {};
  let loaded: { stamp: string; project: Tracked<Project> } | undefined;

  const load = (files: Files) =>
    loadProject(files, scanAgain(files, layout, top, additions), workspace.systems, registry);

  const task: Task = {
    offline,
    bundlerPath: setup.bundlerPath,
    nixPath: setup.nixPath,
    signal,
    layout,
    registry,
    draft,
    project() {
      const stamp = `${registry.revision} ${JSON.stringify(additions)}`;
      if (loaded?.stamp !== stamp) loaded = { stamp, project: new Tracked(draft, load) };
      return loaded.project.get();
    },
    buildWith: (nixFile) => Object.assign(additions, { nixFile, hasGemset: true }),
    addGemset: () => (additions.hasGemset = true),
    online: (use) => registry.online({ offline, signal, isAsked: true }, use),
    async step(run, summary = []) {
      const counts = {
        notes: messages.notes.length,
        advice: messages.advice.length,
        warnings: messages.warnings.length,
      };
      try {
        const paths = await draft.step(run);
        messages.notes.splice(counts.notes, 0, ...summary.map((text) => ({ text, paths })));
      } catch (error) {
        for (const kind of ["notes", "advice", "warnings"] as const) messages[kind].splice(counts[kind]);
        throw error;
      }
    },
    progress: (message) => setup.progress?.(message),
    announce: (text) => messages.notes.push({ text, isResult: true }),
    note: (line) => messages.notes.at(-1)?.text === line || messages.notes.push({ text: line }),
    advise: (line) => messages.advice.push(line),
    warn(message, finding) {
      messages.warnings.push(message);
      if (finding) mentioned.push(finding);
    },
    reportFailure(message, finding) {
      messages.failures.push(message);
      if (finding) mentioned.push(finding);
    },
  };
  return { task, messages, mentioned, load };
}

/** Does all of an action's work on a draft, and writes nothing. `earlier` is an unwritten plan to build on. */
export async function propose(setup: Setup, layout: Layout, procedure: Procedure, earlier?: Plan): Promise<Proposal> {
  const { task, messages, mentioned, load } = startTask(setup, layout, earlier);
  const { draft } = task;
  const untouched = draft.freeze();
  task.registry.forgetLocalGems();
  try {
    await procedure(task);
    setup.signal.throwIfAborted();
    const changes = draft.changes().filter((change) => !earlier?.changes.includes(change));
    const before = changes.length > 0 ? load(untouched) : undefined;
    if (before) messages.warnings.push(...checkDraft(before, task.project(), changes, mentioned));
    const gems = before ? gemChanges(task.project().layout, untouched, draft) : [];
    const plan = draft.plan();
    requireCurrent(plan);
    const tracking = plan.tracking.slice(earlier?.tracking.length);
    return { plan, report: { ...messages, root: plan.root, changes, tracking, gems } };
  } catch (error) {
    // If files changed while they were read, that may have caused the failure. Report the change instead.
    if (error instanceof Failure) requireCurrent(draft.plan());
    throw error;
  }
}
