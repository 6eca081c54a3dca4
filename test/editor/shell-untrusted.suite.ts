import assert from "node:assert/strict";
import * as vscode from "vscode";
import { command, starts } from "./shell-steps";
import { diagnosticsOf, keys, notified, openQuickFixes, seen, suite, until, uriOf } from "./steps";

export const run = suite({
  "no shell command starts a process": async () => {
    assert.equal(vscode.workspace.isTrusted, false);
    const names = ["enter", "runIn", "select", "load", "reload", "leave", "cancel", "usePrevious", "release"];
    for (const name of [...names.map((it) => `${it}Shell`), "buildBundle"]) await command(name, 0, "true");
    await notified("Trust the workspace first");
    assert.deepEqual([starts(), vscode.window.terminals.length], ["", 0]);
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
