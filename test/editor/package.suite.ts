// From a Rack application with a shell to a package that has run.
import assert from "node:assert/strict";
import { existsSync } from "node:fs";
import * as vscode from "vscode";
import { keys, notified, palette, press, screenshot, seen, suite, until, uriOf } from "./steps";

const written = () =>
  ["gems.nix", "package.nix", "default.nix", "image.nix"].filter((it) => existsSync(uriOf(it).fsPath));

export const run = suite({
  "Package this project asks what to build, and opens package.nix": async () => {
    await vscode.window.showTextDocument(uriOf("Gemfile"));
    await seen(".statusbar", "Nix shell");
    await palette("Package this project");
    await seen(".quick-input-list", "A package and a container image");
    await screenshot("package-choices");
    await keys("Enter");
    await until(() => vscode.window.activeTextEditor?.document.fileName.endsWith("package.nix"));
    assert.deepEqual(written(), ["gems.nix", "package.nix", "default.nix"]);
  },

  "the report's button builds the package and runs the project's command": async () => {
    await notified("Verify package");
    await screenshot("package-report");
    await press("Verify package");
    await notified("The package in default.nix works");
  },

  "Undo takes all its files back": async () => {
    await vscode.commands.executeCommand("rubyOnNix.undo");
    await until(() => written().length === 0);
    assert.match((await vscode.workspace.openTextDocument(uriOf("shell.nix"))).getText(), /bundlerEnv/);
  },
});
