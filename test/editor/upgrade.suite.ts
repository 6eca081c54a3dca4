// From Ruby 3.3 to 3.4, with a library that 3.4 has dropped.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import * as vscode from "vscode";
import { diagnosticsOf, keys, notified, palette, screenshot, seen, suite, until, uriOf } from "./steps";

const NAMES = ["shell.nix", "Gemfile", ".ruby-version"];
const texts = () => NAMES.map((name) => readFileSync(uriOf(name).fsPath, "utf8")).join("");

export const run = suite({
  "Upgrade Ruby or nixpkgs lists what is possible, and changes all the files": async () => {
    await vscode.window.showTextDocument(uriOf("Gemfile"));
    await seen(".statusbar", "Nix shell");
    await palette("Upgrade Ruby or nixpkgs");
    await seen(".quick-input-list", "Ruby 4.0");
    await screenshot("upgrade-choices");
    await keys("Enter");
    await notified("now name Ruby 3.4. Added csv to the Gemfile.");
    await seen(".view-lines", "3.4.0");
    await until(() =>
      [...NAMES, "Gemfile.lock", "gemset.nix"].every((name) => diagnosticsOf(uriOf(name)).length === 0),
    );
    await screenshot("upgrade-report");
    assert.match(texts(), /ruby_3_4[^]*ruby "~> 3\.4\.0"\ngem "csv"\n3\.4\n$/);
  },

  "one Undo takes the whole upgrade back": async () => {
    await vscode.commands.executeCommand("rubyOnNix.undo");
    await until(() => !/3[._]4|csv/.test(texts()));
  },
});
