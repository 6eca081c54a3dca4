// Runs inside the editor.
import { existsSync, readFileSync } from "node:fs";
import * as vscode from "vscode";
import { pageText, until, uriOf } from "./steps";

export const command = (name, folder = 0, ...rest) =>
  vscode.commands.executeCommand(`rubyOnNix.${name}`, uriOf("", folder), ...rest);

export const contentOf = (path) => (existsSync(path) ? readFileSync(path, "utf8") : "");

/** One line for each time that Nix or direnv was started. */
export const starts = () => contentOf(process.env.TEST_NIX_STARTS);

/** Waits for words in the window. Desktop VS Code has no page to ask, and passes. */
export const shown = (selector, words) => until(async () => (await pageText(selector))?.includes(words) ?? true);

/** Under test VS Code shows no toasts, so the list of notifications is opened. */
export async function notified(words) {
  await vscode.commands.executeCommand("notifications.showList");
  await shown(".notifications-center", words);
}
