// From a Ruby project without Nix to its shell, by keyboard.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import * as vscode from "vscode";
import { click, keys, notified, pageText, press, screenshot, seen, suite, tabTo, type, until, uriOf } from "./steps";

const execute = vscode.commands.executeCommand;

export const run = suite({
  "Ruby without Nix, and a flake without Ruby, get no status item, view, hint or notice": async () => {
    await vscode.window.showTextDocument(uriOf("flake.nix", 1));
    await vscode.window.showTextDocument(uriOf("Gemfile"));
    await until(
      async () =>
        (await execute("vscode.executeHoverProvider", uriOf("Gemfile"), new vscode.Position(1, 7))).length > 0,
    );
    assert.deepEqual(
      await execute("vscode.executeInlayHintProvider", uriOf("Gemfile"), new vscode.Range(0, 0, 2, 0)),
      [],
    );
    assert.doesNotMatch(await pageText(".statusbar"), /Nix shell/);
    assert.doesNotMatch(await pageText(".sidebar .pane-header"), /Gems/i);
    await execute("notifications.showList");
    assert.doesNotMatch(await pageText(".notifications-center"), /Nix/);
    await execute("notifications.hideList");
  },

  "Set up Nix stays in the palette": async () => {
    await keys("F1");
    await type("Ruby on Nix:");
    assert.doesNotMatch(await seen(".quick-input-list", "Set up Nix"), /Regenerate/);
    await keys("Escape");
  },

  "the walkthrough's pickers keep the keyboard, preselect the template, and survive a loss of focus": async () => {
    await execute("workbench.action.openWalkthrough", {
      category: "ruby-on-nix.ruby-on-nix#start",
      step: "ruby-on-nix.ruby-on-nix#start#set-up",
    });
    await seen(".getting-started-step.expanded", "Set up Nix");
    for (let round = 0; round < 6; round++) {
      await tabTo("Set up Nix");
      await seen(".quick-input-list .focused", "fits this project");
      // The walkthrough takes its focus back a moment later.
      await sleep(700);
      await seen(".quick-input-widget:focus-within .focused", "jekyll");
      if (round < 5) await keys("Escape");
    }
    await execute("workbench.action.focusActiveEditorGroup");
    await click(".quick-input-box input");
    await keys("Enter");
    await seen(".quick-input-list .focused", "No");
    await keys("Enter");
    await until(() => existsSync(uriOf("gemset.nix").fsPath));
  },

  "then the status item and the view come, and the report's first button enters the shell": async () => {
    await seen(".statusbar", "Nix shell");
    await until(async () => /Gems/i.test(await pageText(".sidebar .pane-header")));
    await notified("Enter shell");
    await screenshot("newcomer-report");
    await tabTo("Enter shell");
    await until(() => vscode.window.activeTerminal?.name === "Nix: site");
  },

  "beside Ruby LSP, sharing is offered once": async () => {
    await press("Share the shell");
    await seen(".statusbar", "Nix shell (site): active");
    await until(
      () =>
        vscode.workspace.getConfiguration("rubyLsp").inspect("rubyVersionManager").workspaceValue ??
        process.env.IN_NIX_SHELL,
    );
    await vscode.workspace.getConfiguration("rubyOnNix").update("shell.shareWithExtensions", undefined, false);
    await vscode.window.showTextDocument(uriOf("Gemfile"));
    await until(() => !process.env.IN_NIX_SHELL);
    await execute("notifications.showList");
    assert.doesNotMatch(await pageText(".notifications-center"), /Share the shell/);
  },
});
