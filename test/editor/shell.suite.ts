import assert from "node:assert/strict";
import { randomUUID } from "node:crypto";
import { writeFileSync } from "node:fs";
import * as vscode from "vscode";
import { command, contentOf, entered, shown, starts } from "./shell-steps";
import { diagnosticsOf, notified, press, screenshot, suite, until, uriOf } from "./steps";

const status = (phase) => shown(".statusbar", `): ${phase}`);
const write = (name, text, folder = 0) => writeFileSync(uriOf(name, folder).fsPath, text);
const quiet = () => vscode.commands.executeCommand("notifications.clearAll");

/** The value of WHO in a terminal, by default a new, ordinary one of the folder. */
async function who(folder, terminal = vscode.window.createTerminal({ cwd: uriOf("", folder) })) {
  const name = randomUUID();
  terminal.sendText(`printf '%s.' "$WHO" > ${name}`);
  const text = await until(() => contentOf(uriOf(name, folder).fsPath));
  terminal.dispose();
  return text.slice(0, -1);
}

export const run = suite({
  "nothing is loaded or started unasked": async () => {
    await vscode.window.showTextDocument(uriOf("shell.nix"));
    await status("not loaded");
    assert.deepEqual([await who(0), starts()], ["", ""]);
  },
  "Enter shell opens a terminal that prints the shell's variable": async () => {
    const terminal = await entered(() => vscode.commands.executeCommand("rubyOnNix.enterShell"));
    terminal.sendText('echo "<$WHO>" | tr "\\n" +');
    await shown(".xterm-rows", "<first+project>");
    assert.equal(await who(0, terminal), "first\nproject");
    assert.equal(await who(1, await entered(() => command("enterShell", 1))), "second");
  },
  "the terminal profile enters the shell": async () => {
    const profile = { extensionIdentifier: "ruby-on-nix.ruby-on-nix", id: "rubyOnNix.shell", title: "Nix" };
    // The other commands that take a profile ask for a folder first. This one fails if it outruns the terminal.
    const open = () =>
      vscode.commands
        .executeCommand("workbench.action.createTerminalEditor", { config: profile, location: 1 })
        .then(undefined, () => {});
    assert.equal(await who(0, await entered(open)), "first\nproject");
  },
  "Run in shell and the task type run in the shell": async () => {
    await command("runInShell", 1, 'printf %s "$WHO" > from-run');
    assert.equal(await until(() => contentOf(uriOf("from-run", 1).fsPath)), "second");
    const [task] = await vscode.tasks.fetchTasks({ type: "ruby-on-nix" });
    await vscode.tasks.executeTask(task);
    assert.equal(await until(() => contentOf(uriOf("from-task").fsPath)), "first\nproject");
  },
  "two folders load different shells into their terminals and tasks": async () => {
    await Promise.all([command("loadShell", 0), command("loadShell", 1)]);
    await vscode.window.showTextDocument(uriOf("shell.nix"));
    await status("active");
    assert.deepEqual([await who(0), await who(1), await who(2)], ["first\nproject", "second", ""]);
    const execution = new vscode.ShellExecution('printf %s "$WHO" > from-plain-task');
    const folder = vscode.workspace.workspaceFolders[1];
    await vscode.tasks.executeTask(new vscode.Task({ type: "shell" }, folder, "plain", "test", execution));
    assert.equal(await until(() => contentOf(uriOf("from-plain-task", 1).fsPath)), "second");
  },
  "the status item has a menu": async () => {
    const menu = command("showShellMenu");
    await shown(".quick-input-widget", "Leave shell");
    await screenshot("shell-menu");
    await vscode.commands.executeCommand("workbench.action.closeQuickOpen");
    await menu;
  },
  "Leave shell undoes it, and a cached load starts no Nix": async () => {
    await command("leaveShell");
    assert.deepEqual([await who(0), await who(1)], ["", "second"]);
    const before = starts();
    assert.match(before, /nix-env/);
    await command("loadShell");
    assert.deepEqual([await who(0), starts()], ["first\nproject", before]);
  },
  "sharing with other extensions is opt-in and reversible": async () => {
    const share = (value) =>
      vscode.workspace.getConfiguration("rubyOnNix").update("shell.shareWithExtensions", value, true);
    const path = process.env.PATH;
    assert.equal(process.env.WHO, undefined);
    await share(true);
    await until(() => process.env.WHO === "first\nproject");
    await share(undefined);
    await until(() => process.env.WHO === undefined);
    assert.equal(process.env.PATH, path);
  },
  "a changed gemset offers a reload, and the previous shell can be had back": async () => {
    write("who.nix", '"newer"');
    write("gemset.nix", "{ }");
    await status("stale");
    await notified("has the old gems");
    await command("reloadShell");
    await status("active");
    assert.equal(await who(0), "newer");
    await command("usePreviousShell");
    assert.equal(await who(0), "first\nproject");
    await command("loadShell");
  },
  "reloading saves the shell's files first": async () => {
    const editor = await vscode.window.showTextDocument(uriOf("who.nix"));
    for (const value of ["typed", "newer"]) {
      await editor.edit((edit) => edit.replace(new vscode.Range(0, 0, 1, 0), `"${value}"`));
      await command("reloadShell");
      assert.deepEqual([await who(0), editor.document.isDirty], [value, false]);
    }
  },
  "a failed rebuild keeps the last good shell, and shows Nix's words": async () => {
    await quiet();
    write("who.nix", 'throw "out of luck"');
    await command("reloadShell");
    await status("stale");
    await notified("out of luck");
    assert.equal(await who(0), "newer");
  },
  "a build can be cancelled": async () => {
    write("who.nix", '(import <nixpkgs> { }).runCommand "slow" { } "sleep 600"');
    const loading = command("reloadShell");
    await status("building");
    await notified("Building slow");
    await screenshot("shell-building");
    await command("cancelShell");
    await loading;
    assert.equal(await who(0), "newer");
  },
  "Release shell leaves it, and the next load needs Nix": async () => {
    await command("releaseShell", 1);
    assert.equal(await who(1), "");
    const before = starts();
    await command("loadShell", 1);
    assert.notEqual(starts(), before);
  },
  "a failure of loading, entering or building is explained": async () => {
    await vscode.window.showTextDocument(uriOf("gemset.nix", 2));
    for (const name of ["buildBundle", "enterShell", "loadShell"]) {
      await quiet();
      await command(name, 2);
      await notified("rack has no sha256");
    }
    await status("failed");
    await screenshot("shell-failed");
    assert.deepEqual(
      diagnosticsOf(uriOf("gemset.nix", 2)).map(({ code }) => code.value ?? code),
      ["missing-hash"],
    );
  },
  "Explain Nix error turns a pasted log into a diagnostic": async () => {
    const log = `\x1b[31merror:\x1b[0m builder for '/nix/store/${"a".repeat(32)}-ruby3.3-rack-3.1.0.drv' failed\n  > Failed to build gem native extension`;
    await command("explainError", 2, log);
    await until(() => diagnosticsOf(uriOf("Gemfile", 2)).some(({ code }) => (code.value ?? code) === "native-gem"));
  },
  "Verify shell says how far it came, and why": async () => {
    await quiet();
    await command("verifyShell", 2);
    await notified("shell.nix gives no working shell.");
    await notified("rack has no sha256");
    await screenshot("verify-failed");
  },
  "Make it work mends a project, and has one Undo": async () => {
    await quiet();
    const lockfile = "GEM\n  specs:\n\nPLATFORMS\n  ruby\n\nDEPENDENCIES\n";
    for (const [name, text] of Object.entries({ Gemfile: "", "Gemfile.lock": lockfile })) write(name, text, 2);
    await until(() =>
      diagnosticsOf(uriOf("gemset.nix", 2)).some(({ code }) => (code.value ?? code) === "unused-entry"),
    );
    await command("makeItWork", 2);
    await notified("shell.nix builds, with Ruby");
    await screenshot("make-it-work");
    await press("Undo", () => vscode.commands.executeCommand("rubyOnNix.undo"));
    await until(() => contentOf(uriOf("gemset.nix", 2).fsPath).includes("rack"));
  },
});
