import { env, tasks, window } from "vscode";
import {
  buildBundle,
  Failure,
  hasShellFile,
  releaseShells,
  unique,
  withoutLinks,
} from "../../../server/src/host/shell";
import { type Launches, TASK_TYPE } from "./launches";
import { pickShell, savedShellOf } from "./picker";
import { commandFor, type Place, placeLabel, saveInputs } from "./places";
import type { Reporter } from "./reporter";
import type { ShellSession } from "./shell-session";
import { settingsFor } from "./shell-settings";
import { showMenu } from "./status";

export interface Invocation {
  readonly place: Place;
  readonly session: ShellSession;
  readonly launches: Launches;
  readonly reporter: Reporter;
  /** The command line or log, where a caller passes one. */
  readonly text: string | undefined;
}

export interface PlaceCommand {
  /** If any projects match this, the user chooses only among them. */
  readonly appliesTo?: (session: ShellSession, place: Place) => boolean;
  /** The command starts no process, so it may run in an untrusted workspace. */
  readonly allowsUntrusted?: boolean;
  /** The command changes nothing that a notification reports. */
  readonly keepsNotifications?: boolean;
  run(call: Invocation): Promise<void>;
}

const isLoaded = (session: ShellSession, { folder }: Place) => session.loaded?.shell.folder === folder;

async function build({ place, session, reporter }: Invocation): Promise<void> {
  const callFiles = unique(place.projects.flatMap((project) => project.callFiles));
  const hasShell = hasShellFile(place.folder);
  const shell = hasShell ? await savedShellOf(place) : undefined;
  if (hasShell && !shell) return;
  if (!shell) await saveInputs(place, undefined);
  await session.run(async (cancel) => {
    try {
      await reporter.watch(`Building the bundle of ${placeLabel(place)}`, cancel, (watcher) =>
        buildBundle(shell, callFiles, settingsFor(place.folder), watcher),
      );
      await reporter.clear(place.folder);
      void window.showInformationMessage(withoutLinks(`The bundle of ${placeLabel(place)} builds.`));
    } catch (error) {
      if (!cancel.signal.aborted) await reporter.fail(place.folder, error, { retry: commandFor("buildBundle", place) });
    }
  });
}

async function pastedLog(): Promise<string> {
  const editor = window.activeTextEditor;
  return editor && !editor.selection.isEmpty ? editor.document.getText(editor.selection) : env.clipboard.readText();
}

/** The commands that act on one project. Each takes the URI of its folder, or finds one. */
export const SHELL_COMMANDS: Readonly<Record<string, PlaceCommand>> = {
  enterShell: {
    async run({ place, launches }) {
      const shell = await savedShellOf(place);
      if (shell) window.createTerminal(launches.terminal(place, shell)).show();
    },
  },
  runInShell: {
    async run({ place, launches, text }) {
      const shell = await savedShellOf(place);
      const prompt = `A command to run in the shell of ${placeLabel(place)}`;
      const command = shell && (text ?? (await window.showInputBox({ prompt, placeHolder: "bundle exec rake" })));
      if (command) await tasks.executeTask(launches.task(place, shell, { type: TASK_TYPE, command }, command, command));
    },
  },
  selectShell: {
    async run({ place, session }) {
      const shell = await pickShell(place);
      if (!shell || !isLoaded(session, place)) return;
      await saveInputs(place, shell);
      await session.load(place, shell, false);
    },
  },
  loadShell: {
    async run({ place, session }) {
      const shell = await savedShellOf(place);
      if (shell) await session.load(place, shell, false);
    },
  },
  reloadShell: {
    appliesTo: isLoaded,
    async run({ place, session }) {
      const shell = isLoaded(session, place) ? session.loaded?.shell : await savedShellOf(place);
      if (!shell) return;
      await saveInputs(place, shell);
      await session.load(place, shell, true);
    },
  },
  leaveShell: { appliesTo: isLoaded, allowsUntrusted: true, run: ({ session }) => session.leave() },
  cancelShell: {
    appliesTo: ({ phase }) => phase === "building",
    allowsUntrusted: true,
    run: ({ session }) => session.cancel(),
  },
  usePreviousShell: { appliesTo: isLoaded, run: ({ session }) => session.usePrevious() },
  releaseShell: {
    async run({ place, session }) {
      await (isLoaded(session, place) ? session.leave() : session.cancel());
      const outcome = releaseShells(place.folder)
        ? "is released. Nix's next garbage collection frees its store paths."
        : "keeps nothing in the store.";
      void window.showInformationMessage(withoutLinks(`The shell of ${placeLabel(place)} ${outcome}`));
    },
  },
  buildBundle: { run: build },
  explainError: {
    allowsUntrusted: true,
    async run({ place, reporter, text }) {
      const log = text ?? (await pastedLog());
      if (!log.trim()) throw new Failure("Select Nix's log in an editor, or copy it, and run this again.");
      await reporter.explain(place.folder, log);
    },
  },
  showShellMenu: { keepsNotifications: true, run: ({ place, session }) => showMenu(place, session) },
};
