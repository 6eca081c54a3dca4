// A day's work on a Rails project, by keyboard.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import * as vscode from "vscode";
import {
  click,
  diagnosticsOf,
  keys,
  notified,
  openQuickFixes,
  pageText,
  palette,
  press,
  screenshot,
  seen,
  suite,
  tabTo,
  topOf,
  type,
  until,
  uriOf,
} from "./steps";

const execute = vscode.commands.executeCommand;
const read = (name) => readFileSync(uriOf(name).fsPath, "utf8");
const outage = (state) => fetch(`${process.env.TEST_REGISTRY}/outage/${state}`);
const problems = () =>
  vscode.languages
    .getDiagnostics()
    .flatMap(([uri]) => diagnosticsOf(uri).filter(({ severity }) => severity < vscode.DiagnosticSeverity.Hint))
    .map(({ severity, code }) => `${vscode.DiagnosticSeverity[severity]} ${code}`)
    .sort();

async function tidy() {
  for (const command of ["notifications.clearAll", "notifications.hideList", "workbench.action.closePanel"])
    await execute(command);
}

async function goTo(name, words, column = 0) {
  await tidy();
  const line = read(name)
    .split("\n")
    .findIndex((text) => text.includes(words));
  await vscode.window.showTextDocument(uriOf(name), { selection: new vscode.Range(line, column, line, column) });
}

/** Until the picker is there, keys go to the editor. */
async function typeIntoAddGem(text) {
  await palette("Ruby on Nix: Add gem");
  await seen(".quick-input-title", "Add gem");
  await type(text);
}

async function quickFix(title) {
  await openQuickFixes();
  await seen(".action-widget", title);
  await until(
    async () => (await pageText(".action-widget .focused")).includes(title) || (await keys("ArrowDown"), false),
  );
  await keys("Enter");
}

export const run = suite({
  "a gemset that is 36 gems behind is one problem, beside the other one": async () => {
    await until(() => problems().length > 1);
    assert.deepEqual(problems(), ["Error missing-file", "Error stale-gemset"]);
    await palette("View: Focus Problems");
    await seen(".markers-panel", "The gemset is 36 gems behind");
    await screenshot("daily-problems");
  },

  "a diagnostic's code opens its rule's page, rendered": async () => {
    await click('.markers-panel a:has-text("stale-gemset")');
    const tab = await until(() =>
      [vscode.window.tabGroups.activeTabGroup.activeTab].find((it) => it?.label.includes("stale-gemset")),
    );
    assert.match(readFileSync(tab.input.uri.fsPath, "utf8"), /^# stale-gemset/);
    assert.equal(tab.input.viewType, "vscode.markdown.preview.editor");
    await execute("workbench.action.closeAllEditors");
  },

  "the project's row in the Gems view shows its errors": async () => {
    await execute("rubyOnNix.gems.focus");
    await seen('[aria-label="Gems"]', "2 errors");
  },

  "the gemset's status is in sight on opening it": async () => {
    await tidy();
    await keys("Control+p");
    await type("gemset.nix");
    await seen(".quick-input-list .focused", "gemset.nix");
    await keys("Enter");
    await seen(".codelens-decoration", "36 gems out of date: Regenerate gemset");
    await screenshot("daily-gemset");
    assert.ok((await topOf(".codelens-decoration")) >= (await topOf(".editor-instance .monaco-editor")));
  },

  "an outage is told first, and its Retry does nothing once another action has worked": async () => {
    await outage("on");
    await typeIntoAddGem("rspec");
    await keys("Enter");
    await notified("The registry does not answer");
    assert.match(await pageText(".notifications-center"), /Retry\s+Show log\s+Open settings/);
    await press("Show log");
    await seen(".panel select option:checked", "Ruby on Nix");
    await notified("Retry");
    await outage("off");
    await execute("notifications.hideList");
    await palette("Ruby on Nix: Fix all");
    await notified("1 error is left");
    await press("Retry");
    await notified("That notification was out of date");
    assert.doesNotMatch(read("Gemfile"), /rspec/);
  },

  "Fix all has regenerated, and leads to what is left": async () => {
    await until(() => problems().join() === "Error missing-file");
    await press("Show problems");
    await seen(".markers-panel", "VERSION");
    writeFileSync(uriOf("VERSION").fsPath, "1\n");
    await until(() => problems().length === 0);
  },

  "nothing shows while a gem is typed and its name completed": async () => {
    await goTo("Gemfile", "web-console");
    const shown = new Set();
    const listener = vscode.languages.onDidChangeDiagnostics(() => problems().forEach((it) => shown.add(it)));
    await keys("End Enter");
    await type('gem "pundit-m');
    await seen(".suggest-widget .focused", "pundit-matchers");
    await keys("Tab End");
    await type('", require: false');
    await keys("Escape");
    await until(() => diagnosticsOf(uriOf("Gemfile")).some(({ message }) => message.startsWith("pundit-matchers")));
    listener.dispose();
    assert.deepEqual([...shown], []);
    await keys("ArrowUp");
    await until(() => problems().join() === "Information stale-lockfile");
  },

  "saving offers the relock": async () => {
    await keys("Control+s");
    await notified("pundit-matchers changed in the Gemfile");
    await tabTo("Relock and regenerate");
    await until(() => read("gemset.nix").includes("pundit-matchers = {") && problems().length === 0);
    assert.match(read("Gemfile"), /^gem "pundit-matchers", require: false$/m);
  },

  "the inlay shows the newest release, and the hover's link updates": async () => {
    await goTo("Gemfile", '"puma"', 6);
    await seen(".view-lines", "6.4.2 → 7.0.4");
    await keys("Control+k Control+i");
    await seen(".monaco-hover", "Newest allowed: 6.6.1");
    await screenshot("daily-hover");
    await keys("Control+k Control+i");
    await tabTo("Update");
    await until(() => read("gemset.nix").includes('version = "6.6.1"'));
    await until(async () => !(await pageText(".monaco-hover:visible")).includes("6.4.2"));
    await notified("Updated puma from 6.4.2 to 6.6.1.");
    await screenshot("message-update");
  },

  "a code action raises the requirement": async () => {
    await goTo("Gemfile", '"puma"', 6);
    await seen(".view-lines", "6.6.1 → 7.0.4");
    await quickFix("Raise the requirement to ~> 7.0");
    await until(() => read("gemset.nix").includes('version = "7.0.4"'));
    assert.match(read("Gemfile"), /gem "puma", "~> 7.0"/);
  },

  "Add gem suggests names": async () => {
    await tidy();
    await typeIntoAddGem("rspec-");
    // The list for the keys before has the name too, but the last one puts the choice back on its first row.
    await seen('.quick-input-list .focused:has-text("as typed")', "rspec-");
    await keys("ArrowDown");
    await seen(".quick-input-list .focused", "rspec-core");
    await keys("Enter");
    await until(() => read("gemset.nix").includes("rspec-core = {"));
  },

  "Add gem takes a Gemfile's line, and mends its slip": async () => {
    await tidy();
    await typeIntoAddGem('gem "rsepc", "~> 3.13"');
    await keys("Enter");
    await notified("There is no gem named rsepc. Did you mean rspec?");
    await tabTo("Add rspec");
    await until(() => read("Gemfile").includes('gem "rspec", "~> 3.13"'));
  },

  "a merge conflict in the lockfile is resolved by its quick fix": async () => {
    await notified("Added rspec");
    const right = read("Gemfile.lock");
    const conflict = "<<<<<<< HEAD\n    rack (3.0.10)\n=======\n    rack (3.1.8)\n>>>>>>> other\n";
    writeFileSync(uriOf("Gemfile.lock").fsPath, right.replace("    rack (3.1.8)\n", conflict));
    await until(() => problems().join() === "Error syntax");
    await goTo("Gemfile.lock", "<<<<<<<");
    await quickFix("Resolve the lockfile's conflict");
    await until(() => read("Gemfile.lock") === right && problems().length === 0);
  },

  "Update all gems says that nothing is newer": async () => {
    await tidy();
    await palette("Ruby on Nix: Update all gems");
    await notified("Every gem is as new as its requirements allow");
  },

  "without Nix, Enter shell says so and leads to the setting": async () => {
    await vscode.workspace.getConfiguration("rubyOnNix").update("nixPath", "/absent/nix", true);
    await tidy();
    await palette("Ruby on Nix: Enter shell");
    await notified("Nix is not installed");
    await press("Open settings");
    await seen(".settings-editor", "rubyOnNix.nixPath");
    await notified("Retry");
  },
});
