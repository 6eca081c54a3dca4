// Runs inside the editor.
import { ChildProcess } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { basename } from "node:path";
import * as vscode from "vscode";
import { pageText, until, uriOf } from "./steps";

export const command = (name, folder = 0, ...rest) =>
  vscode.commands.executeCommand(`rubyOnNix.${name}`, uriOf("", folder), ...rest);

export const contentOf = (path) => (existsSync(path) ? readFileSync(path, "utf8") : "");

// The suite shares its process with the extension, so every program that the extension starts passes here.
const programs = [];
const { spawn } = ChildProcess.prototype;
ChildProcess.prototype.spawn = function (options) {
  programs.push(basename(options.file));
  return spawn.call(this, options);
};

/** Each start of Nix or direnv so far. */
export const starts = () => programs.filter((name) => /^(nix|direnv)/.test(name)).join(" ");

/** Waits for words in the window. Desktop VS Code has no page to ask, and passes. */
export const shown = (selector, words) => until(async () => (await pageText(selector))?.includes(words) ?? true);

/** The terminal that `start` opens. */
export async function entered(start) {
  const before = [...vscode.window.terminals];
  await start();
  return until(() => vscode.window.terminals.find((it) => !before.includes(it)));
}
