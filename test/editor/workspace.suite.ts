import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { basename } from "node:path";
import * as vscode from "vscode";
import { click, diagnosticsOf, pageText, screenshot, seen, suite, until, uriOf } from "./steps";

const execute = vscode.commands.executeCommand;
const read = (name, folder) => readFileSync(uriOf(name, folder).fsPath, "utf8");

async function showAt(name, line, character) {
  await vscode.window.showTextDocument(uriOf(name), { selection: new vscode.Range(line, character, line, character) });
}

/** The active file, and the word that starts at the cursor. */
function underCursor() {
  const { document, selection } = vscode.window.activeTextEditor;
  const { line, character } = selection.start;
  return [basename(document.fileName), /^\w*/.exec(document.lineAt(line).text.slice(character))[0]];
}

export const run = suite({
  "every command of the manifest is registered": async () => {
    const { commands } = vscode.extensions.getExtension("ruby-on-nix.ruby-on-nix").packageJSON.contributes;
    const known = await vscode.commands.getCommands();
    assert.deepEqual(
      commands.filter(({ command }) => !known.includes(command)),
      [],
    );
  },

  "a Gemfile that Nix does not build gets no finding, while the other folder does": async () => {
    await until(() => diagnosticsOf(uriOf("Gemfile.lock")).length > 0);
    assert.deepEqual(diagnosticsOf(uriOf("Gemfile", 1)), []);
  },

  "the last quick fix makes the project file, which silences the rule": async () => {
    await showAt("Gemfile.lock", 3, 6);
    const actions = await execute(
      "vscode.executeCodeActionProvider",
      uriOf("Gemfile.lock"),
      new vscode.Range(3, 6, 3, 6),
    );
    const { command } = actions.filter(({ title }) => title.includes(".ruby-on-nix.json")).at(-1);
    await execute(command.command, ...command.arguments);
    assert.match(read(".ruby-on-nix.json"), /"stale-gemset": "off"/);
    await until(() => diagnosticsOf(uriOf("Gemfile.lock")).length === 0);
  },

  "Why is this gem here? shows the chain for the gem under the cursor": async () => {
    await showAt("Gemfile.lock", 3, 6);
    const asking = execute("rubyOnNix.whyGem");
    await until(async () => ((await pageText(".quick-input-list")) ?? "sinatra → rack").includes("sinatra → rack"));
    await execute("workbench.action.acceptSelectedQuickOpenItem");
    await asking;
    assert.deepEqual(underCursor(), ["Gemfile", "sinatra"]);
  },

  "a gem in the Gems view puts the cursor on its name": async () => {
    if (!process.env.TEST_PAGE) return;
    await execute("rubyOnNix.gems.focus");
    await click('[aria-label="Gems"] .monaco-list-row:has-text("sinatra") .label-name');
    await until(() => underCursor().join() === "Gemfile.lock,sinatra");
  },

  "Update gem relocks and regenerates for the gem under the cursor": async () => {
    await showAt("Gemfile.lock", 3, 6);
    assert.ok((await execute("rubyOnNix.updateGem")).ok);
    assert.match(read("gemset.nix"), /version = "3.1.16"/);
  },

  "with previewChanges, Add gem shows its diff and writes only on Apply": async () => {
    if (!process.env.TEST_PAGE) return;
    const preview = (value) => vscode.workspace.getConfiguration("rubyOnNix").update("previewChanges", value, true);
    await preview(true);
    await execute("notifications.clearAll");
    const previews = () =>
      vscode.window.tabGroups.all.flatMap(({ tabs }) => tabs).filter(({ label }) => label.includes("(preview)"));
    const add = async (decide) => {
      const adding = execute("rubyOnNix.server.addGem", { project: uriOf("Gemfile").toString(), gem: "rake" });
      await seen(".editor-actions", "Apply changes");
      assert.match(vscode.window.tabGroups.activeTabGroup.activeTab.label, /^Add gem \(preview\)/);
      assert.doesNotMatch(read("Gemfile"), /rake/);
      await decide();
      const { ok } = await adding;
      await until(() => previews().length === 0);
      return [ok, read("Gemfile").includes("rake")];
    };
    assert.deepEqual(await add(() => click('.editor-actions a:text-is("Discard changes")')), [false, false]);
    assert.deepEqual(await add(() => execute("workbench.action.closeActiveEditor")), [false, false]);
    const readAndApply = async () => {
      await seen(".multiDiffEditor", "rake");
      await screenshot("preview");
      await vscode.window.showTextDocument(uriOf("shell.nix"));
      await click('.statusbar-item:has-text("Apply changes")');
    };
    assert.deepEqual(await add(readAndApply), [true, true]);
    await preview(undefined);
  },

  "definition and completion work across the files": async () => {
    await showAt("Gemfile", 1, 7);
    const places = await execute("vscode.executeDefinitionProvider", uriOf("Gemfile"), new vscode.Position(1, 7));
    assert.deepEqual(
      places.map(({ uri }) => basename(uri.path)),
      ["Gemfile.lock", "gemset.nix"],
    );
    await showAt("shell.nix", 3, 4);
    const { items } = await execute(
      "vscode.executeCompletionItemProvider",
      uriOf("shell.nix"),
      new vscode.Position(3, 4),
    );
    assert.ok(items.some(({ label }) => label === "extraConfigPaths"));
  },

  "a new Ruby file offers the nix-shell script": async () => {
    const document = await vscode.workspace.openTextDocument({ language: "ruby" });
    await vscode.window.showTextDocument(document);
    await execute("editor.action.insertSnippet", { name: "nix-shell script" });
    assert.match(document.getText(), /^#!\/usr\/bin\/env nix-shell\n#!nix-shell -i ruby -p "ruby.withPackages/);
  },

  "Set up Nix writes the second folder's files, and shows the new shell.nix": async () => {
    assert.ok((await execute("rubyOnNix.init", { folder: uriOf("", 1).fsPath, template: "shell" })).ok);
    assert.match(read("gemset.nix", 1), /rake = /);
    assert.equal(vscode.window.activeTextEditor.document.fileName, uriOf("shell.nix", 1).fsPath);
  },
});
