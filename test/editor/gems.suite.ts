// Audit gems, an advisory in the inlay and the hover, and Remove gem.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import * as vscode from "vscode";
import {
  click,
  diagnosticsOf,
  goTo,
  hoverOn,
  keys,
  notified,
  palette,
  screenshot,
  seen,
  suite,
  until,
  uriOf,
} from "./steps";

const read = (name) => readFileSync(uriOf(name).fsPath, "utf8");
const rules = () => diagnosticsOf(uriOf("Gemfile")).map(({ code }) => code);

export const run = suite({
  "Audit gems downloads the database, and the inlay then marks the gem": async () => {
    await goTo("Gemfile", "puma");
    await seen(".editor-instance", "6.4.2 → 6.7.0");
    assert.deepEqual(rules(), []);
    await palette("Audit gems");
    await notified("puma has 2 known vulnerabilities.");
    await until(() => rules().includes("vulnerable-gem"));
    await seen(".editor-instance", "⚠ vulnerable");
    await screenshot("gems-audit");
  },

  "the hover names the advisories, and its link locks the oldest patched release": async () => {
    assert.match(await hoverOn("Gemfile", "puma", "Update to 6.4.3"), /CVE-2099-1 \(high\): Flaw 1 in puma/);
    await screenshot("gems-advisory-hover");
    await click('.monaco-hover a:text-is("Update to 6.4.3")');
    await notified("Updated puma from 6.4.2 to 6.4.3.");
    await until(() => read("gemset.nix").includes('version = "6.4.3"') && rules().length === 0);
  },

  "Remove gem offers the gem under the cursor first, and Undo brings it back": async () => {
    const before = read("Gemfile");
    await goTo("Gemfile", "sidekiq");
    await palette("Remove gem");
    await seen(".quick-input-list .focused", "sidekiq");
    await keys("Enter");
    await notified("Removed sidekiq from the Gemfile.");
    await until(() => ["Gemfile", "Gemfile.lock", "gemset.nix"].every((name) => !read(name).includes("sidekiq")));
    await vscode.commands.executeCommand("rubyOnNix.undo");
    await until(() => read("Gemfile") === before);
  },
});
