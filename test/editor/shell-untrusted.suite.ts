import assert from "node:assert/strict";
import * as vscode from "vscode";
import { command, starts } from "./shell-steps";
import {
  diagnosticsOf,
  keys,
  notified,
  openQuickFixes,
  palette,
  press,
  screenshot,
  seen,
  suite,
  until,
  uriOf,
} from "./steps";

export const run = suite({
  "no shell command starts a process": async () => {
    assert.equal(vscode.workspace.isTrusted, false);
    const names = ["enter", "runIn", "select", "load", "reload", "leave", "cancel", "usePrevious", "release"];
    for (const name of [...names.map((it) => `${it}Shell`), "buildBundle", "verifyShell", "makeItWork"])
      await command(name, 0, "true");
    await notified("Restricted Mode does not allow");
    assert.deepEqual([starts(), vscode.window.terminals.length], ["", 0]);
  },

  "Enter shell and Make it work are in the palette, and lead to Workspace Trust": async () => {
    for (const title of ["Enter shell", "Make it work"]) {
      await vscode.commands.executeCommand("notifications.clearAll");
      await palette(`Ruby on Nix: ${title}`);
      await notified("Manage Workspace Trust");
      await screenshot("message-restricted");
      await press("Manage Workspace Trust");
      await seen(".workspace-trust-editor", "Restricted Mode");
      await vscode.commands.executeCommand("workbench.action.closeActiveEditor");
    }
  },

  "the first quick fix says that trust unlocks the fix, and leads there": async () => {
    const [{ range }] = await until(
      () => diagnosticsOf(uriOf("gemset.nix")).length > 0 && diagnosticsOf(uriOf("gemset.nix")),
    );
    await vscode.commands.executeCommand("notifications.hideList");
    await vscode.window.showTextDocument(uriOf("gemset.nix"), {
      selection: new vscode.Range(range.start, range.start),
    });
    await openQuickFixes();
    await seen(".action-widget .focused", "Trust the workspace to unlock: Regenerate gemset");
    await keys("Enter");
    await seen(".workspace-trust-editor", "Restricted Mode");
  },
});
