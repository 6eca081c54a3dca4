import { type QuickPickItem, window } from "vscode";

/** Asks for one item. The question survives a loss of focus, which a walkthrough causes just after its button. */
export function pickOne<T extends QuickPickItem>(items: readonly T[], placeHolder: string): Thenable<T | undefined> {
  return window.showQuickPick(items, { placeHolder, ignoreFocusOut: true });
}
