import { env, tasks, window } from "vscode";
import {
  buildBundle,
  Failure,
  findShells,
  hasShellFile,
  releaseShells,
  type Shell,
  unique,
} from "../../../server/src/host/shell";
import { COMMANDS, type VerifyParams } from "../../../server/src/lsp/protocol";
import { pickProjectAmong } from "../commands/pick";
import type { Connection } from "../connection";
import { notify } from "../notifications";
import { type Launches, TASK_TYPE } from "./launches";
import { offerSetUp, pickShell, savedShellOf } from "./picker";
import { commandFor, placeLabel, saveInputs } from "./places";
import type { ProjectShell } from "./project-shell";
import type { Reporter } from "./reporter";
import { settingsFor } from "./shell-settings";
import { showMenu } from "./status";

export interface Invocation {
  readonly project: ProjectShell;
  readonly server: Connection;
  readonly launches: Launches;
  readonly reporter: Reporter;
  /** What the caller has named: one of the Ruby projects that share this shell, or their package. */
  readonly given: Partial<VerifyParams>;
  /** The command line or log, where a caller passes one. */
  readonly text: string | undefined;
}

export interface ShellCommand {
  /** If any projects match this, the user chooses only among them. */
  readonly appliesTo?: (project: ProjectShell) => boolean;
  /** The command starts no process, so it may run in an untrusted workspace. */
  readonly allowsUntrusted?: boolean;
  run(call: Invocation): Promise<unknown>;
}

const isLoaded = ({ state }: ProjectShell) => state.loaded !== undefined;

/** Every command gets its shell from here, so that all of them use the same one. */
export async function shellOf(project: ProjectShell, choose = savedShellOf): Promise<Shell | undefined> {
  const shell = await choose(project.place);
  if (shell) project.record({ type: "chosen", shell });
  return shell;
}

async function load({ project }: Invocation, force: boolean): Promise<void> {
  const shell = await shellOf(project);
  if (shell) await project.load(shell, force);
}

/** For commands that can also build a package. Returns undefined if the user did not choose among the shells. */
async function shellIfAny(project: ProjectShell): Promise<{ shell?: Shell } | undefined> {
  const { place } = project;
  await saveInputs(place, undefined);
  if ((await findShells(place.folder, settingsFor(place.folder))).shells.length === 0) return {};
  const shell = await shellOf(project);
  return shell && { shell };
}

async function build({ project, reporter }: Invocation): Promise<void> {
  const { place } = project;
  const callFiles = unique(place.projects.flatMap((it) => it.callFiles));
  const target = await shellIfAny(project);
  if (!target) return;
  await project.run("other", async (cancel) => {
    try {
      await reporter.watch(`Building the bundle of ${placeLabel(place)}`, cancel, (watcher) =>
        buildBundle(target.shell, callFiles, settingsFor(place.folder), watcher),
      );
      await reporter.clear(place.folder);
      notify("information", `The bundle of ${placeLabel(place)} builds.`);
    } catch (error) {
      if (!cancel.signal.aborted) await reporter.fail(place.folder, error, { retry: commandFor("buildBundle", place) });
    }
  });
}

/** The server builds and runs things, as one of the project's jobs. */
function verifying(command: string, options: Partial<VerifyParams> = {}): ShellCommand {
  return {
    async run({ project, server, given }) {
      const { place } = project;
      const isPackage = (options.package ?? given.package) === true;
      const id = given.project ?? (await pickProjectAmong(place.projects));
      if (id === undefined) return undefined;
      const hasNix = hasShellFile(place.folder) || place.projects.some(({ callFiles }) => callFiles.length > 0);
      if (!hasNix && !isPackage) return offerSetUp(place);
      const target = isPackage ? {} : await shellIfAny(project);
      if (!target) return undefined;
      const params: VerifyParams = { project: id, package: isPackage, ...target };
      return project.run("other", async ({ signal }) => {
        const result = await server.execute(command, params, signal);
        if (result.shellBuilds !== undefined) project.record({ type: result.shellBuilds ? "built" : "failed" });
        return result;
      });
    },
  };
}

async function pastedLog(): Promise<string> {
  const editor = window.activeTextEditor;
  return editor && !editor.selection.isEmpty ? editor.document.getText(editor.selection) : env.clipboard.readText();
}

/** The commands that act on one project. Each takes the URI of its folder, or finds one. */
export const SHELL_COMMANDS: Readonly<Record<string, ShellCommand>> = {
  enterShell: {
    async run({ project, launches }) {
      const shell = await shellOf(project);
      if (shell) window.createTerminal(launches.terminal(project, shell)).show();
    },
  },
  runInShell: {
    async run({ project, launches, text }) {
      const shell = await shellOf(project);
      const prompt = `A command to run in the shell of ${placeLabel(project.place)}`;
      const run = shell && (text ?? (await window.showInputBox({ prompt, placeHolder: "bundle exec rake" })));
      if (!run) return;
      const definition = { type: TASK_TYPE, command: run };
      await tasks.executeTask(launches.task(project, shell, { definition, name: run, run, isTyped: true }));
    },
  },
  selectShell: {
    async run({ project }) {
      const shell = await shellOf(project, pickShell);
      if (!shell || !isLoaded(project)) return;
      await saveInputs(project.place, shell);
      await project.load(shell, false);
    },
  },
  loadShell: { run: (call) => load(call, false) },
  reloadShell: { appliesTo: isLoaded, run: (call) => load(call, true) },
  leaveShell: { appliesTo: isLoaded, allowsUntrusted: true, run: ({ project }) => project.leave() },
  cancelShell: {
    appliesTo: ({ phase }) => phase === "building",
    allowsUntrusted: true,
    run: ({ project }) => project.cancel(),
  },
  usePreviousShell: {
    appliesTo: isLoaded,
    async run({ project }) {
      const { place } = project;
      await project.usePrevious();
      const back = project.phase === "stale" && { "Reload shell": commandFor("reloadShell", place) };
      notify("information", `New terminals now get the previous build of ${placeLabel(place)}'s shell.`, { ...back });
    },
  },
  releaseShell: {
    async run({ project }) {
      const { place } = project;
      await project.leave();
      const outcome = releaseShells(place.folder)
        ? "is released. Nix's next garbage collection frees its disk space."
        : "keeps nothing in the Nix store.";
      notify("information", `The shell of ${placeLabel(place)} ${outcome}`);
    },
  },
  buildBundle: { run: build },
  verifyShell: verifying(COMMANDS.verify),
  verifyPackage: verifying(COMMANDS.verify, { package: true }),
  makeItWork: verifying(COMMANDS.makeItWork),
  explainError: {
    allowsUntrusted: true,
    async run({ project, reporter, text }) {
      const log = text ?? (await pastedLog());
      if (!log.trim()) throw new Failure("Select Nix's log in an editor, or copy it, and run this again.");
      await reporter.explain(project.place.folder, log);
    },
  },
  showShellMenu: { run: ({ project }) => showMenu(project) },
};
