import assert from "node:assert/strict";
import * as vscode from "vscode";
import { pageText, seen, suite } from "./steps";

export const run = suite({
  "a Ruby shell without a Gemfile activates us, before any file is open": async () => {
    assert.deepEqual(vscode.window.visibleTextEditors, []);
    await seen(".statusbar", "Nix shell: not loaded");
  },

  "the status item says when direnv has loaded the shell, and sharing is left to it": async () => {
    await vscode.commands.executeCommand("direnv.allow");
    await seen(".statusbar", "Nix shell: loaded by direnv");
    await vscode.commands.executeCommand("notifications.showList");
    assert.doesNotMatch(await pageText(".notifications-center"), /Share/);
  },
});
