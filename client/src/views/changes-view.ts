import {
  type CancellationToken,
  commands,
  Disposable,
  StatusBarAlignment,
  type Tab,
  Uri,
  window,
  workspace,
} from "vscode";
import type { ChangesParams } from "../../../server/src/lsp/protocol";

const SCHEME = "ruby-on-nix-changes";
/** Only this many diffs are kept in memory. Older ones were most likely closed long ago. */
const KEPT_DIFFS = 20;

const ANSWERS = [
  { command: "rubyOnNix.applyPreview", text: "$(check) Apply changes", isApproved: true },
  { command: "rubyOnNix.discardPreview", text: "$(discard) Discard changes", isApproved: false },
];

/** VS Code adds the number of files to a diff's title. */
function isTabOf(tab: Tab | undefined, title: string): boolean {
  return tab?.label.startsWith(title) ?? false;
}

function tabsOf(title: string): Tab[] {
  return window.tabGroups.all.flatMap(({ tabs }) => tabs).filter((tab) => isTabOf(tab, title));
}

function setContext(key: string, value: boolean): void {
  void commands.executeCommand("setContext", `rubyOnNix.${key}`, value);
}

/** Shows an action's changes as one diff of all its files. The texts stay in memory, and are read-only. */
export class ChangesView implements Disposable {
  private readonly diffs = new Map<string, ChangesParams>();
  private count = 0;
  /** Ends the open preview. */
  private decide: ((isApproved: boolean) => void) | undefined;
  private readonly registrations = Disposable.from(
    workspace.registerTextDocumentContentProvider(SCHEME, { provideTextDocumentContent: (uri) => this.textOf(uri) }),
    ...ANSWERS.map(({ command, isApproved }) => commands.registerCommand(command, () => this.decide?.(isApproved))),
  );

  async show(changes: ChangesParams): Promise<void> {
    const id = String(++this.count);
    this.diffs.set(id, changes);
    this.diffs.delete(String(this.count - KEPT_DIFFS));
    const resources = changes.files.map((file) => {
      const uri = Uri.file(file.path);
      const sideOf = (side: "before" | "after") =>
        file[side] === undefined ? undefined : uri.with({ scheme: SCHEME, query: `${id} ${side}` });
      return [uri, sideOf("before"), sideOf("after")];
    });
    await commands.executeCommand("vscode.changes", changes.title, resources);
  }

  /**
   * Shows changes that are not written yet, with Apply and Discard above the diff and in the status bar. Both close
   * the diff, and closing it discards the changes. So does cancelling the action.
   */
  async preview(changes: ChangesParams, token: CancellationToken): Promise<boolean> {
    const { title } = changes;
    const decision = new Promise<boolean>((resolve) => (this.decide = resolve));
    const cancellation = token.onCancellationRequested(() => this.decide?.(false));
    await this.show(changes);
    // Otherwise the next file that the user opens would take the diff's tab.
    await commands.executeCommand("workbench.action.keepEditor");
    const showButtons = () => setContext("previewIsInView", isTabOf(window.tabGroups.activeTabGroup.activeTab, title));
    const items = ANSWERS.map(({ command, text }) => {
      const item = window.createStatusBarItem(command, StatusBarAlignment.Left);
      Object.assign(item, { command, text, name: "Preview of changes", tooltip: title }).show();
      return item;
    });
    const listeners = Disposable.from(
      cancellation,
      ...items,
      window.tabGroups.onDidChangeTabGroups(showButtons),
      window.tabGroups.onDidChangeTabs(({ closed }) => {
        if (closed.some((tab) => isTabOf(tab, title)) && tabsOf(title).length === 0) this.decide?.(false);
        showButtons();
      }),
    );
    setContext("isPreviewing", true);
    showButtons();
    const isApproved = await decision;
    this.decide = undefined;
    listeners.dispose();
    for (const key of ["isPreviewing", "previewIsInView"]) setContext(key, false);
    await window.tabGroups.close(tabsOf(title));
    return isApproved;
  }

  private textOf({ path, query }: Uri): string | undefined {
    const [id = "", side] = query.split(" ");
    const file = this.diffs.get(id)?.files.find((it) => Uri.file(it.path).path === path);
    return side === "before" ? file?.before : file?.after;
  }

  dispose(): void {
    this.registrations.dispose();
  }
}
