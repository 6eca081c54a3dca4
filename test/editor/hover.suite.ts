// What the editor says about updates, conflicts and Nix's errors is true, and is in the right place.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import * as vscode from "vscode";
import { click, diagnosticsOf, goTo, hoverOn, notified, screenshot, seen, suite, until, uriOf } from "./steps";

const execute = vscode.commands.executeCommand;
const APP = 1;
const read = (name, folder = 0) => readFileSync(uriOf(name, folder).fsPath, "utf8");

/** Loads the shell with this text in the file, and gives Nix's error as "line:column marked-text". */
async function failedLoad(name, text, words) {
  const uri = uriOf(name, APP);
  writeFileSync(uri.fsPath, text);
  await goTo(name, text, APP);
  void execute("rubyOnNix.loadShell", uriOf("", APP));
  const { range } = await until(() => diagnosticsOf(uri).find(({ message }) => message.includes(words)));
  await notified(words);
  const marked = vscode.window.activeTextEditor.document.getText(range);
  return `${range.start.line + 1}:${range.start.character + 1} ${marked}`;
}

export const run = suite({
  "the hover names what holds a release back, and its link brings the version that it shows": async () => {
    const text = await hoverOn("Gemfile", "sidekiq", "Newest allowed: 6.5.12");
    assert.match(text, /Held back: 6\.6\.0 needs redis >= 5, but the Gemfile requires redis < 5/);
    await screenshot("hover-held-back");
    await click('.monaco-hover a:text-is("Update")');
    await until(() => read("gemset.nix").includes('version = "6.5.12"'));
    await notified("Updated sidekiq from 6.5.5 to 6.5.12.");
  },

  "the hover works on a requirement under DEPENDENCIES, and names a Ruby that is too old": async () => {
    const text = await hoverOn("Gemfile.lock", "~> 6.4", "Newest allowed: 6.6.1");
    assert.match(text, /6\.7\.0 needs Ruby >= 3\.4, but the project has Ruby 3\.3/);
    await screenshot("hover-dependencies");
  },

  "a merge conflict is called that, and a lens resolves it": async () => {
    await execute("editor.action.hideHover");
    const right = read("Gemfile.lock");
    const conflict = "<<<<<<< HEAD\n    sidekiq (6.5.5)\n=======\n    sidekiq (6.5.12)\n>>>>>>> other\n";
    writeFileSync(uriOf("Gemfile.lock").fsPath, right.replace("    sidekiq (6.5.12)\n", conflict));
    await goTo("Gemfile.lock", "<<<<<<<");
    await until(() => diagnosticsOf(uriOf("Gemfile.lock"))[0]?.message.startsWith("Merge conflict in Gemfile.lock."));
    await seen(".editor-instance", "Merge conflict: Resolve the lockfile's conflict");
    await screenshot("hover-merge-conflict");
    await click('.codelens-decoration a:has-text("Merge conflict") >> nth=0');
    await until(() => read("Gemfile.lock") === right && diagnosticsOf(uriOf("Gemfile.lock")).length === 0);
  },

  "36 outdated gems leave the next error in sight": async () => {
    await execute("notifications.clearAll");
    await execute("workbench.actions.view.problems");
    await seen(".markers-panel", "… and 33 more");
    await seen(".markers-panel", "missing-file");
    await screenshot("hover-problems");
    await execute("workbench.action.closePanel");
  },

  "Load shell marks a misspelt package in an imported file": async () => {
    const name = "nix/libraries.nix";
    assert.equal(await failedLoad(name, read(name, APP), "Nix cannot find libxlm2"), "3:3 pkgs.libxlm2");
    await screenshot("hover-misspelt-package");
  },

  "Load shell marks a misspelt package under with": async () => {
    const text = "pkgs: with pkgs; [\n  zlib\n  libyml\n]\n";
    assert.equal(await failedLoad("nix/libraries.nix", text, "Nix cannot find libyml"), "3:3 libyml");
  },

  "Load shell marks a syntax error where Nix does": async () => {
    const text = read("shell.nix", APP).replace("pkgs;\n", 'pkgs\n  shellHook = "";\n');
    assert.equal(await failedLoad("shell.nix", text, "Nix cannot parse shell.nix"), "6:13 =");
    await screenshot("hover-syntax-error");
  },
});
