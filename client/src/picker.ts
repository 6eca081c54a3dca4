import { commands, type QuickPickItem, window } from "vscode";

/** A walkthrough takes the focus 250 ms after Enter is released on its button. By then a question may be open. */
const REFOCUS_MS = 400;

/** Waits for the answer to a question that has `ignoreFocusOut`, and makes sure that it keeps the focus. */
export async function answerTo<T>(question: Thenable<T>): Promise<T> {
  const timer = setTimeout(() => void commands.executeCommand("workbench.action.focusQuickOpen"), REFOCUS_MS);
  try {
    return await question;
  } finally {
    clearTimeout(timer);
  }
}

export function pickOne<T extends QuickPickItem>(items: readonly T[], placeHolder: string): Promise<T | undefined> {
  return answerTo(window.showQuickPick(items, { placeHolder, ignoreFocusOut: true }));
}
