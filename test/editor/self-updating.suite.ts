// A gemset goes stale once, becomes self-updating, and then follows the lockfile.
import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import * as vscode from "vscode";
import { diagnosticsOf, notified, palette, press, screenshot, seen, suite, until, uriOf } from "./steps";

const textOf = (name) => readFileSync(uriOf(name).fsPath, "utf8");
const isConverted = () => textOf("gemset.nix").includes("selfUpdatingFormat");

function update(from, to, digit) {
  const text = textOf("Gemfile.lock").replaceAll(from, to);
  writeFileSync(uriOf("Gemfile.lock").fsPath, text.replace(/(?<=sha256=)\w{4}/, digit.repeat(4)));
}

export const run = suite({
  "an update from outside offers the conversion": async () => {
    await vscode.window.showTextDocument(uriOf("Gemfile"));
    await seen(".view-lines", "3.1.8");
    update("3.1.8", "3.1.9", "1");
    await notified("A self-updating gemset would follow");
    await screenshot("self-updating-offer");
    await press("Make it self-updating");
    await notified("now follows Gemfile.lock");
    await until(() => diagnosticsOf(uriOf("gemset.nix")).length === 0);
  },

  "the next update needs nothing": async () => {
    const before = textOf("gemset.nix");
    update("3.1.9", "3.1.16", "2");
    await seen(".view-lines", "3.1.16");
    await vscode.window.showTextDocument(uriOf("gemset.nix"));
    await seen(".codelens-decoration", "up to date");
    await screenshot("self-updating-gemset");
    assert.deepEqual([textOf("gemset.nix"), diagnosticsOf(uriOf("gemset.nix"))], [before, []]);
  },

  "the Command Palette has the conversion too": async () => {
    writeFileSync(uriOf("gemset.nix").fsPath, "{ }\n");
    await until(() => diagnosticsOf(uriOf("Gemfile")).length > 0);
    await palette("Make the gemset self-updating");
    await until(isConverted);
  },
});
