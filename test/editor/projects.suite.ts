// Several projects in one window: each command must act on the right shell.
import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { readdirSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as vscode from "vscode";
import { contentOf, entered } from "./shell-steps";
import {
  click,
  diagnosticsOf,
  keys,
  notified,
  pageText,
  palette,
  press,
  screenshot,
  seen,
  suite,
  until,
  uriOf,
} from "./steps";

const execute = vscode.commands.executeCommand;
const PLACES = { a: [0, ""], b: [1, ""], x: [2, "x"], y: [2, "y"], two: [3, ""] };
const LABELS = { x: "mono/x", y: "mono/y" };
const uri = (name, file = "") => uriOf(join(PLACES[name][1], file), PLACES[name][0]);
const command = (title, name, ...rest) => execute(`rubyOnNix.${title}`, uri(name), ...rest);
const write = (name, file, text) => writeFileSync(uri(name, file).fsPath, text);
const quiet = () => execute("notifications.clearAll");
const PRINT = `echo "$WHO|$(env | grep -o '^ONLY_[a-z]' | tr -d '\\n')|$(tool 2>/dev/null)|$(echo "$PATH" | tr : '\\n' | sort -u | grep -c -- -tool/)"`;
const wholly = (who) => (who ? `${who}|ONLY_${who[0]}|${who[0]}|1` : "|||0");

async function printed(start) {
  const path = join(tmpdir(), randomUUID());
  await start(`${PRINT} > ${path}`);
  return (await until(() => contentOf(path))).trim();
}

/** What a terminal has of the shells. By default it is a new, ordinary one of the project's folder. */
async function inTerminal(name, terminal = vscode.window.createTerminal({ cwd: uri(name) })) {
  const text = await printed((line) => terminal.sendText(line));
  terminal.dispose();
  return text;
}

const afterEntering = async (name) => inTerminal(name, await entered(() => command("enterShell", name)));

async function status(name, phase) {
  await vscode.window.showTextDocument(uri(name, "Gemfile"));
  await seen(".statusbar", `Nix shell (${LABELS[name] ?? name}): ${phase}`);
}

const pick = (label) => click(`.quick-input-list .label-name:visible:has(:text-is("${label}"))`);

/** What the user may expect of each project, kept apart from the product's own state. */
async function runSequence(seed) {
  const random = (items) => items[Math.floor(((seed = (seed * 48271) % 2147483647) / 2147483647) * items.length)];
  const models = {};
  for (const name of ["b", "x", "y"]) {
    await command("releaseShell", name);
    models[name] = { file: `${name}${seed}`, builds: [], loaded: undefined, hasFailed: false };
    write(name, "who.nix", `"${models[name].file}"`);
  }
  const siblingOf = (name) => models[{ x: "y", y: "x" }[name]];
  const load = (title) => async (name, model) => {
    await command(title, name);
    model.hasFailed = !model.file;
    if (!model.file) return;
    model.builds = [...model.builds.filter((it) => it !== model.file), model.file].slice(-3);
    model.loaded = model.file;
    if (siblingOf(name)?.loaded) Object.assign(siblingOf(name), { loaded: undefined, hasFailed: false });
  };
  const steps = {
    edit: (name, model) => write(name, "who.nix", `"${(model.file = `${name}${seed}`)}"`),
    break: (name, model) => (write(name, "who.nix", 'throw "broken"'), (model.file = undefined)),
    load: load("loadShell"),
    reload: load("reloadShell"),
    async leave(name, model) {
      await command("leaveShell", name);
      Object.assign(model, { loaded: undefined, hasFailed: false });
    },
    async previous(name, model) {
      if (!model.loaded) return;
      await command("usePreviousShell", name);
      const before = model.builds[model.builds.indexOf(model.loaded) - 1];
      if (before) Object.assign(model, { loaded: before, hasFailed: false });
    },
    async enter(name, model) {
      if (!model.file) return;
      assert.equal(await afterEntering(name), wholly(model.file));
      model.hasFailed = false;
    },
  };
  const done = [];
  for (let count = 0; count < 30; count++) {
    const name = random(["b", "x", "x", "y"]);
    const step = random(["edit", "edit", "break", "load", "load", "reload", "leave", "previous", "previous", "enter"]);
    const model = models[name];
    done.push(`${step} ${name}`);
    try {
      await steps[step](name, model);
      const { loaded, file, hasFailed } = model;
      const ifLoaded = loaded === file && !hasFailed ? "active" : "stale";
      const otherwise = hasFailed ? "failed" : "not loaded";
      await status(name, loaded ? ifLoaded : otherwise);
      assert.equal(await inTerminal(name), wholly(loaded ?? siblingOf(name)?.loaded));
    } catch (error) {
      assert.fail(`After ${done.join(", ")}: ${error.message}`);
    }
  }
}

export const run = suite({
  "with both folders loaded and no editor open, Enter shell gives the one that is picked": async () => {
    for (const name of ["b", "a"]) await command("loadShell", name);
    await status("a", "active");
    await execute("workbench.action.closeAllEditors");
    const terminal = await entered(async () => {
      await palette("Ruby on Nix: Enter shell");
      await seen(".quick-input-list", "mono/x");
      await keys("ArrowDown");
      await seen(".quick-input-list .focused", "b");
      await keys("Enter");
    });
    assert.deepEqual([terminal.name, await inTerminal("b", terminal)], ["Nix: b", wholly("b0")]);
    await command("leaveShell", "a");
    assert.equal(await afterEntering("b"), wholly("b0"));
  },

  "a sibling's loaded shell reaches neither an entered shell nor a command, and is not called active": async () => {
    await command("loadShell", "x");
    await status("x", "active");
    await status("y", "not loaded");
    assert.equal(await afterEntering("y"), wholly("y0"));
    assert.equal(await printed((line) => command("runInShell", "y", line)), wholly("y0"));
    const menu = command("showShellMenu", "y");
    await seen('.quick-input-widget:has(input[placeholder="Nix shell of mono/y: not loaded"])', "Load shell");
    await screenshot("projects-menu");
    await keys("Escape");
    await menu;
  },

  "Enter shell on a stale shell gives the current one, and the offer to reload stays": async () => {
    await quiet();
    write("b", "who.nix", '"b1"');
    write("b", "gemset.nix", "{ }");
    await status("b", "stale");
    await notified("has the old gems");
    assert.equal(await afterEntering("b"), wholly("b1"));
    await press("Reload shell");
    await status("b", "active");
  },

  "Use previous shell confirms, and works again after leaving and loading": async () => {
    for (let round = 0; round < 2; round++) {
      await quiet();
      await command("usePreviousShell", "b");
      await notified("New terminals now get the previous build of b's shell.");
      assert.equal(await inTerminal("b"), wholly("b0"));
      await command("leaveShell", "b");
      await command("loadShell", "b");
      assert.equal(await inTerminal("b"), wholly("b1"));
    }
  },

  "a failed load does not bring back a shell that was left": async () => {
    await command("leaveShell", "b");
    write("b", "who.nix", 'throw "broken"');
    await command("loadShell", "b");
    await status("b", "failed");
    assert.equal(await inTerminal("b"), wholly(undefined));
    await until(() => diagnosticsOf(uri("b", "who.nix")).some(({ message }) => message.includes("broken")));
  },

  "Verify shell asks for the shell as Load shell does, and both then use it": async () => {
    await quiet();
    const verifying = command("verifyShell", "two");
    await pick("flake.nix#ci");
    assert.match((await verifying).message, /^flake.nix#ci gives no working shell/);
    await status("two", "failed");
    await quiet();
    await command("loadShell", "two");
    await notified("not yet");
  },

  "after a failed Select shell, the old shell is stale, and a reload builds the selected one": async () => {
    let selecting = command("selectShell", "two");
    await pick("flake.nix");
    await selecting;
    await command("loadShell", "two");
    await status("two", "active");
    await quiet();
    selecting = command("selectShell", "two");
    await pick("flake.nix#ci");
    await selecting;
    await notified("so the last good one stays in use");
    await status("two", "stale");
    await command("reloadShell", "two");
    await status("two", "stale");
    write("two", "who.nix", '"ci"');
    await command("reloadShell", "two");
    await status("two", "active");
    assert.match(await inTerminal("two"), /^ci\|/);
  },

  "Verify shell shows its build, and the palette cancels it": async () => {
    await quiet();
    write("b", "who.nix", '(import <nixpkgs> { }).runCommand "slow" { } "sleep 600"');
    const verifying = command("verifyShell", "b");
    await status("b", "building");
    await notified("Building slow");
    await palette("Ruby on Nix: Cancel the build");
    assert.match((await verifying).message, /^Cancelled/);
  },

  "a task of type process is told about, and can be run in the shell": async () => {
    await quiet();
    await command("loadShell", "a");
    await vscode.tasks.executeTask((await vscode.tasks.fetchTasks()).find(({ name }) => name === "build"));
    await notified('The task "build" does not get tool from the Nix shell');
    await screenshot("projects-process-task");
    const ended = new Promise((resolve) =>
      vscode.tasks.onDidEndTaskProcess((it) => it.execution.task.source === "ruby-on-nix" && resolve(it.exitCode)),
    );
    await press("Run in shell");
    assert.equal(await ended, 0);
    await command("leaveShell", "a");
  },

  "an entered shell is shown as open, and its terminal leaves no folder behind": async () => {
    const folders = () => readdirSync(tmpdir()).filter((it) => it.startsWith("ruby-on-nix-")).length;
    for (const it of vscode.window.terminals) it.dispose();
    const before = folders();
    const terminal = await entered(() => command("enterShell", "a"));
    await status("a", "open in a terminal");
    assert.equal(folders(), before + 1);
    terminal.sendText("exit 3");
    await status("a", "not loaded");
    await until(() => folders() === before);
    assert.equal(terminal.exitStatus.code, 0);
  },

  "Ctrl+C in a hook closes the terminal without an error": async () => {
    await quiet();
    write("a", "hook", "echo serving; exec sleep 600");
    const terminal = await entered(() => command("enterShell", "a"));
    await seen(".xterm-rows", "serving");
    terminal.sendText("\x03", false);
    assert.equal((await until(() => terminal.exitStatus)).code, 0);
    await execute("notifications.showList");
    assert.doesNotMatch(await pageText(".notifications-center"), /launch|terminated/);
  },

  "a hook that ends the shell leaves its output in sight": async () => {
    write("a", "hook", "echo no database; exit 1");
    const terminal = await entered(() => command("enterShell", "a"));
    assert.match(await seen(".xterm-rows", "Press Enter"), /no database/);
    terminal.dispose();
  },

  "a seeded sequence of commands keeps each project's state right": () => runSequence(20261230),
  "so does another": () => runSequence(777_001),
});
