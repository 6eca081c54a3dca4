// Every notification on the way through docs/getting-started.md, and those of common failures.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import * as vscode from "vscode";
import { whatIsWrongWith } from "../support/notifications";
import { keys, notified, pageText, palette, press, screenshot, seen, suite, until, uriOf } from "./steps";

const execute = vscode.commands.executeCommand;
const read = (name) => readFileSync(uriOf(name).fsPath, "utf8");
const quiet = () => execute("notifications.clearAll");

/** Waits for the notification, checks its form and its buttons, and takes its picture. */
async function shows(name, words, buttons) {
  await notified(words);
  // VS Code never keeps two equal notifications, but it can draw one twice if it arrives while the list opens.
  const row = `:nth-match(.notifications-center .monaco-list-row:has-text(${JSON.stringify(words)}), 1)`;
  const text = await pageText(`${row} .notification-list-item-message`);
  await screenshot(`message-${name}`);
  assert.equal(whatIsWrongWith(text), undefined, text);
  if (buttons) assert.deepEqual((await pageText(`${row} .monaco-button`)).split("\n").filter(Boolean), buttons);
}

/** An open file shows a change on disk a moment later. */
async function write(name, text) {
  const { fsPath } = uriOf(name);
  writeFileSync(fsPath, text);
  await until(() => vscode.workspace.textDocuments.every((it) => it.fileName !== fsPath || it.getText() === text));
}

/** Runs `step` while the file has another text. */
async function withChanged(name, change, step) {
  const before = read(name);
  await quiet();
  await write(name, change(before));
  try {
    await step();
  } finally {
    await write(name, before);
  }
}

export const run = suite({
  "with only a Gemfile, Make it work and Enter shell lead to Set up Nix": async () => {
    await vscode.window.showTextDocument(uriOf("Gemfile"));
    for (const title of ["Make it work", "Enter shell"]) {
      await quiet();
      await until(async () => (await execute("vscode.executeDocumentSymbolProvider", uriOf("Gemfile")))?.length);
      await palette(`Ruby on Nix: ${title}`);
      await shows("no-shell", "shop has no Nix shell yet.", ["Set up Nix"]);
    }
  },

  "Set up Nix refuses a Gemfile with an error before it asks": () =>
    withChanged(
      "Gemfile",
      (text) => `${text}gem "rake\n`,
      async () => {
        await execute("rubyOnNix.init");
        await shows("broken-gemfile", "Gemfile has an error in line", []);
      },
    ),

  "Set up Nix offers only the templates that can work, and leads into the shell": async () => {
    await quiet();
    await execute("rubyOnNix.enterShell");
    await press("Set up Nix");
    assert.doesNotMatch(await seen(".quick-input-list", "fits this project"), /published gem/);
    await keys("Enter");
    await seen(".quick-input-list .focused", "No");
    await keys("Enter");
    await shows("set-up", "Nix is set up for shop.");
    assert.match(await pageText(".notifications-center"), /Enter shell\s+Make it work/);
    await press("Enter shell");
    await seen(".statusbar", "Nix shell: open in a terminal");
    await execute("workbench.action.closePanel");
  },

  "a second Set up Nix says at once that there is nothing to do": async () => {
    await quiet();
    await execute("rubyOnNix.init");
    await shows("already-set-up", "Nix is already set up for shop.", ["Make it work", "Use another template"]);
  },

  "Make it work ends with the button that enters the shell": async () => {
    await press("Make it work");
    await shows("make-it-work", "shell.nix builds, with Ruby", ["Enter shell", "Show log"]);
  },

  "Add gem": async () => {
    await quiet();
    await execute("rubyOnNix.addGem", { gem: "rake" });
    await shows("add-gem", "Added rake to the Gemfile.", ["Show changes", "Undo"]);
  },

  "a mistyped gem that is listed already gets no button that must fail": async () => {
    await quiet();
    await execute("rubyOnNix.addGem", { gem: "pumma" });
    await shows("typo-listed", "There is no gem named pumma.", ["Show log"]);
    await withChanged(
      "Gemfile",
      (text) => `${text}gem "pumma"\n`,
      async () => {
        await until(() => vscode.languages.getDiagnostics(uriOf("Gemfile")).length > 0);
        await execute("rubyOnNix.lockAndRegenerate");
        await shows("typo-in-gemfile", "There is no gem named pumma.", ["Remove pumma", "Show log"]);
        await press("Remove pumma");
        await notified("Removed pumma from the Gemfile.");
        assert.doesNotMatch(read("Gemfile"), /pumma/);
      },
    );
  },

  "a failed load with a known fix offers Make it work, which mends it": async () => {
    await quiet();
    const right = read("gemset.nix");
    await write("gemset.nix", right.replace(/ *sha256 = .*\n/, ""));
    await execute("rubyOnNix.loadShell");
    await shows("failed-load", "The shell could not be built.", ["Make it work", "Go to line", "Show log"]);
    await seen(".statusbar", "Nix shell: failed");
    await press("Make it work");
    await shows("mended", "Changed gemset.nix.", ["Enter shell", "Show log", "Show changes", "Undo"]);
    await seen(".statusbar", "Nix shell: open in a terminal");
    assert.equal(read("gemset.nix"), right);
  },

  "a misspelt package leads to its line, and only then offers Retry": async () => {
    await withChanged(
      "shell.nix",
      (text) => text.replace("packages = [", "packages = [ pkgs.libyml"),
      async () => {
        await execute("rubyOnNix.loadShell");
        await shows("misspelt-package", "Nix cannot find libyml", ["Go to line", "Show log"]);
        await press("Go to line");
        await shows("retry", "libyml", ["Retry"]);
        const { document, selection } = vscode.window.activeTextEditor;
        assert.match(document.lineAt(selection.start.line).text, /libyml/);
      },
    );
    await press("Retry");
    await seen(".statusbar", "Nix shell: active");
    await execute("rubyOnNix.leaveShell");
  },

  "an unrecognised failure quotes the log": () =>
    withChanged(
      "shell.nix",
      (text) =>
        text.replace("packages = [", 'packages = [ (pkgs.runCommand "odd" { } "echo error: out of luck; exit 1")'),
      async () => {
        await execute("rubyOnNix.loadShell");
        await shows("unrecognised", "The shell could not be built. The log says:", ["Show log", "Retry"]);
        await quiet();
        await execute("rubyOnNix.verifyShell");
        await shows("verify-failed", "shell.nix gives no working shell. The log says:", ["Show problems", "Show log"]);
      },
    ),

  "a log without an error is not shown as one": async () => {
    await quiet();
    await execute("rubyOnNix.explainError", uriOf(""), "building '/nix/store/x.drv'...\nDone.\n");
    await shows("no-error", "No error was found in this log.", []);
    await seen(".notifications-center .notification-list-item:has(.codicon-info)", "No error");
  },

  "Verify package without a package leads to Package this project, and that to Verify package": async () => {
    await quiet();
    await execute("rubyOnNix.verifyPackage");
    await shows("no-package", "shop has no package to verify.", ["Package this project"]);
    await press("Package this project");
    await shows("package", "Wrote a package for shop.", ["Verify package", "Show log", "Show changes", "Undo"]);
    await press("Verify package");
    await shows("verify-package", "The package in default.nix builds", ["Show log"]);
  },

  "another extension's notification stays in sight through our failures and actions": async () => {
    await quiet();
    void vscode.window.showWarningMessage("Another extension's question", "Yes");
    await execute("rubyOnNix.addGem", { gem: "pumma" });
    await notified("There is no gem named pumma.");
    await execute("rubyOnNix.regenerateGemset");
    // The list is not opened again here. Withdrawing a notification of ours would have closed it.
    assert.match(await seen(".notifications-center.visible", "is up to date"), /Another extension's question/);
  },
});
