import assert from "node:assert/strict";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import * as vscode from "vscode";
import { diagnosticsOf, notified, pageText, press, screenshot, suite, until, uriOf } from "./steps";

const execute = vscode.commands.executeCommand;
const read = (name) => readFileSync(uriOf(name).fsPath, "utf8");
const finding = (name, rule) => diagnosticsOf(uriOf(name)).find(({ code }) => code === rule);
const everywhere = () =>
  vscode.languages.getDiagnostics().flatMap(([uri]) => diagnosticsOf(uri).map(({ code }) => code));
const shows = async (selector, text) => ((await pageText(selector)) ?? text).includes(text);

const FILES = ["Gemfile", "Gemfile.lock", "gemset.nix", "shell.nix"];
let original;

async function quickFix(rule, title) {
  const actions = await execute("vscode.executeCodeActionProvider", uriOf("Gemfile"), finding("Gemfile", rule).range);
  const { command } = actions.find((action) => action.title.includes(title));
  const result = await execute(command.command, ...command.arguments);
  assert.ok(result.ok, result.message);
}

export const run = suite({
  "both faults show with their reasons, before any file is open": async () => {
    assert.match(
      (await until(() => finding("Gemfile.lock", "platform-gem"))).message,
      /sass-embedded 1.63.6 .* hash will not match/,
    );
    assert.match(
      (await until(() => finding("Gemfile", "bin-collision"))).message,
      /sass and sass-embedded \(needed by jekyll\) both install bin\/sass/,
    );
    assert.equal(finding("Gemfile", "platform-gem").range.start.line, 2);
  },

  "each file has a language, and Ruby keeps the Gemfile": async () => {
    const languageOf = async (name) => (await vscode.workspace.openTextDocument(uriOf(name))).languageId;
    assert.deepEqual([await languageOf("Gemfile"), await languageOf("Gemfile.lock")], ["ruby", "gemfile-lock"]);
    await until(async () => (await languageOf("gemset.nix")) === "gemset-nix");
  },

  "the hover verifies a hash, and the Gemfile shows locked versions": async () => {
    const { document } = await vscode.window.showTextDocument(uriOf("Gemfile"));
    const hover = async () =>
      (await execute("vscode.executeHoverProvider", document.uri, new vscode.Position(3, 6)))[0].contents[0].value;
    await until(async () => /verified against the registry[^]*Executables: `sass`, `scss`/.test(await hover()));
    const hints = await execute("vscode.executeInlayHintProvider", document.uri, new vscode.Range(0, 0, 4, 0));
    assert.deepEqual(
      hints.map(({ label }) => label),
      ["4.3.2", "3.7.4"],
    );
  },

  "the Gems view lists the environment and the Gemfile's gems": async () => {
    await execute("rubyOnNix.gems.focus");
    await until(() => shows('[aria-label="Gems"]', "3.7.4"));
    await until(() => shows('[aria-label="Gems"]', "Bundler"));
    await screenshot("story-before");
  },

  "the status item's tooltip tells the environment": async () => {
    await until(() => shows('.statusbar-item[aria-label*="Bundler"]', "Nix shell"));
  },

  "a finding comes and goes while typing, unsaved": async () => {
    const editor = await vscode.window.showTextDocument(uriOf("Gemfile"));
    await editor.edit((edit) => edit.insert(new vscode.Position(4, 0), 'gem "rake"\n'));
    await until(() => finding("Gemfile", "stale-lockfile"));
    await editor.edit((edit) => edit.replace(new vscode.Range(4, 0, 5, 0), "# Unsaved\n"));
    await until(() => !finding("Gemfile", "stale-lockfile"));
  },

  "a fix saves the Gemfile first, and its report names the fix and the gems": async () => {
    original = FILES.map((name) => (name === "Gemfile" ? `${read(name)}# Unsaved\n` : read(name)));
    await quickFix("platform-gem", "force_ruby_platform");
    await notified('Applied "Use source gems');
    await notified("rake was added");
    await screenshot("story-report");
  },

  "Show changes opens one diff of all the files": async () => {
    await press("Show changes", () => execute("rubyOnNix.showChanges"));
    await until(() => vscode.window.tabGroups.activeTabGroup.activeTab.label.includes("(3 files)"));
    await until(
      async () => (await shows(".multiDiffEditor", "FORCE_RUBY_PLATFORM")) && shows(".multiDiffEditor", "Gemfile.lock"),
    );
    await screenshot("story-changes");
  },

  "Undo restores every file, and the fault is back": async () => {
    await press("Undo", () => execute("rubyOnNix.undo"));
    await until(() => !existsSync(uriOf(".bundle").fsPath));
    assert.deepEqual(FILES.map(read), original);
    await until(() => finding("Gemfile", "platform-gem"));
  },

  "a fix leaves no file unsaved, and the command undoes it": async () => {
    const document = await vscode.workspace.openTextDocument(uriOf("shell.nix"));
    await vscode.window.showTextDocument(document);
    await vscode.window.showTextDocument(uriOf("Gemfile"), { preview: false });
    await quickFix("bin-collision", "ignoreCollisions");
    assert.match(read("shell.nix"), /ignoreCollisions = true/);
    assert.deepEqual(
      vscode.workspace.textDocuments.filter(({ isDirty }) => isDirty),
      [],
    );
    assert.ok((await execute("rubyOnNix.undo")).ok);
    assert.deepEqual(FILES.map(read), original);
    await until(() => finding("Gemfile", "bin-collision"));
  },

  "force_ruby_platform cures the hash mismatch": async () => {
    await quickFix("platform-gem", "force_ruby_platform");
    await until(() => !everywhere().includes("platform-gem"));
    assert.match(read("Gemfile"), /# Unsaved/);
    assert.match(read(".bundle/config"), /BUNDLE_FORCE_RUBY_PLATFORM: "true"/);
    assert.match(read("Gemfile.lock"), /sass-embedded \(1\.63\.6\)\n[^]*PLATFORMS\n {2}ruby\n\n/);
  },

  "removing sass cures the collision, and nothing is left": async () => {
    await quickFix("bin-collision", "Remove sass");
    await until(() => everywhere().length === 0);
    assert.doesNotMatch(read("gemset.nix"), / sass = /);
  },

  "Regenerate gemset mends a gemset that changed on disk": async () => {
    const right = read("gemset.nix");
    writeFileSync(uriOf("gemset.nix").fsPath, right.replace('version = "4.3.2"', 'version = "4.3.1"'));
    await until(() => finding("gemset.nix", "stale-gemset"));
    const [lens] = await execute("vscode.executeCodeLensProvider", uriOf("gemset.nix"));
    assert.equal(lens.command.title, "1 gem out of date: Regenerate gemset");
    await execute("rubyOnNix.regenerateGemset");
    assert.equal(read("gemset.nix"), right);
    await until(() => everywhere().length === 0);
  },

  "Enter shell opens a terminal in which Bundler finds the gems": async () => {
    await execute("rubyOnNix.enterShell");
    const terminal = await until(() => vscode.window.activeTerminal);
    terminal.sendText(
      `ruby -rbundler/setup -rsass-embedded -e 'puts ENV["IN_NIX_SHELL"]' > out.tmp && mv out.tmp out.txt`,
    );
    await until(() => existsSync(uriOf("out.txt").fsPath), 180);
    assert.equal(read("out.txt"), "sass-embedded 1.63.6\nimpure\n");
    await screenshot("story-after");
  },
});
