import { commands, ConfigurationTarget, type Disposable, extensions, type Memento, workspace } from "vscode";
import { type EnvDifference, messageOf, valueAfter } from "../../../server/src/host/shell";
import { notify } from "../notifications";
import { isServedByDirenv } from "./direnv";
import type { Reporter } from "./reporter";
import type { LoadedShell } from "./shell-state";

const RUBY_LSP = "Shopify.ruby-lsp";
const SETTING = "rubyVersionManager";
/** With any other value Ruby LSP asks rbenv or the like, and not PATH. */
const FROM_PATH = { identifier: "none" };
/** A workspace state key. It holds `{ value }` with the user's own setting, while ours replaces it. */
const REPLACED = "shell.replacedRubyVersionManager";
/** A workspace state key. It is true once sharing has been offered. */
const OFFERED = "shell.hasOfferedSharing";
const SHARING = "shell.shareWithExtensions";

/** Reads `process.env` each time, since Ruby LSP replaces it with a new object. */
function assign(name: string, value: string | undefined): void {
  if (value === undefined) delete process.env[name];
  else process.env[name] = value;
}

/** Gives a shell to the other extensions. They share one process, so it is one shell for the whole window. */
export class Sharing implements Disposable {
  private readonly originals = new Map<string, string | undefined>();
  private shared: string | undefined;
  private queue: Promise<void> = Promise.resolve();

  constructor(
    private readonly state: Memento,
    private readonly reporter: Reporter,
  ) {}

  update(loaded: LoadedShell | undefined): void {
    const isWanted = workspace.getConfiguration("rubyOnNix").get(SHARING) === true;
    const usesDirenv = !!loaded && isServedByDirenv(loaded.shell.folder);
    const difference = isWanted && !usesDirenv ? loaded?.snapshot.difference : undefined;
    const key = JSON.stringify([difference, isWanted && usesDirenv]);
    if (key === this.shared) return;
    const wasSharing = this.originals.size > 0;
    this.shared = key;
    if (isWanted && usesDirenv)
      this.reporter.log("The shell is not shared with other extensions, since the direnv extension does that here.");
    this.undo();
    if (difference) this.apply(difference);
    this.queue = this.queue
      .then(() => this.configureRubyLsp(difference !== undefined, wasSharing))
      .catch((error: unknown) => this.reporter.log(`Ruby LSP could not be set up: ${messageOf(error)}`));
  }

  /** Offers sharing once for a workspace, unless the user has set the setting. `load` loads the folder's shell. */
  offer(folder: string, load: () => unknown): void {
    const configuration = workspace.getConfiguration("rubyOnNix");
    const { globalValue, workspaceValue } = configuration.inspect(SHARING) ?? {};
    const isDecided = (workspaceValue ?? globalValue) !== undefined || this.state.get(OFFERED) === true;
    if (isDecided || !workspace.isTrusted || !extensions.getExtension(RUBY_LSP) || isServedByDirenv(folder)) return;
    void this.state.update(OFFERED, true);
    notify(
      "information",
      "Ruby LSP does not see the Ruby and the gems of this project's Nix shell. Share the shell with it?",
      {
        "Share the shell": () => configuration.update(SHARING, true, ConfigurationTarget.Workspace).then(load),
        "Don't ask again": () => configuration.update(SHARING, false, ConfigurationTarget.Global),
      },
    );
  }

  private apply(difference: EnvDifference): void {
    for (const [name, change] of Object.entries(difference)) {
      this.originals.set(name, process.env[name]);
      assign(name, valueAfter(change, process.env[name]));
    }
  }

  private undo(): void {
    for (const [name, value] of this.originals) assign(name, value);
    this.originals.clear();
  }

  private async configureRubyLsp(isSharing: boolean, wasSharing: boolean): Promise<void> {
    const extension = extensions.getExtension(RUBY_LSP);
    if (!extension) return;
    const configuration = workspace.getConfiguration("rubyLsp");
    const value = configuration.inspect(SETTING)?.workspaceValue;
    const isOurs = JSON.stringify(value) === JSON.stringify(FROM_PATH);
    const replaced = this.state.get<{ value?: unknown }>(REPLACED);
    if (isSharing && !isOurs) {
      await this.state.update(REPLACED, { value });
      await configuration.update(SETTING, FROM_PATH, ConfigurationTarget.Workspace);
    } else if (!isSharing && replaced) {
      // A value that the user has set since then stays.
      if (isOurs) await configuration.update(SETTING, replaced.value, ConfigurationTarget.Workspace);
      await this.state.update(REPLACED, undefined);
    }
    if (extension.isActive && (isSharing || wasSharing)) await commands.executeCommand("rubyLsp.restart");
  }

  dispose(): void {
    this.undo();
  }
}
