// Runs inside the editor.
import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { inspect } from "node:util";
import * as vscode from "vscode";

const STEP_LIMIT_SECONDS = 300;

/** What the window shows, for the message of a wait that has failed. */
async function lastSeen() {
  const document = vscode.window.activeTextEditor?.document;
  const diagnostics = vscode.languages
    .getDiagnostics()
    .flatMap(([uri]) => diagnosticsOf(uri).map(({ code, message }) => `${uri.path} ${code}: ${message}`));
  const page = await pageText(".notifications-center, .quick-input-widget, .statusbar").catch(String);
  return inspect({ editor: document?.fileName, text: document?.getText(), diagnostics, page });
}

/** A command that a step awaits may never return, for instance where it asks a question. */
async function runStep(step) {
  const timer = new AbortController();
  const deadline = sleep(STEP_LIMIT_SECONDS * 1000, undefined, { signal: timer.signal }).then(async () =>
    assert.fail(`Waited ${STEP_LIMIT_SECONDS} s for the step to end. Last seen:\n${await lastSeen()}`),
  );
  try {
    await Promise.race([deadline, Promise.resolve().then(step)]);
  } finally {
    timer.abort();
  }
}

/** The `run` that VS Code calls. Each step's outcome goes to the file that the launcher reads. */
export function suite(steps) {
  return async () => {
    const results = {};
    // It is not activated from here, so that each suite also shows that its folders do that.
    await until(() => vscode.extensions.getExtension("ruby-on-nix.ruby-on-nix")?.isActive, 180);
    for (const [title, step] of Object.entries(steps)) {
      results[title] = await runStep(step).then(
        () => "passed",
        (error) => screenshot(`failed-${title.replace(/\W+/g, "-")}`).then(() => String(error.stack ?? error)),
      );
      writeFileSync(process.env.TEST_RESULTS, JSON.stringify(results));
    }
  };
}

/** The first truthy answer. The limit only keeps a failure from hanging. */
export async function until(ask, seconds = 60) {
  for (const end = Date.now() + seconds * 1000; Date.now() < end; await sleep(100)) {
    const answer = await ask();
    if (answer) return answer;
  }
  throw new Error(`Waited ${seconds} s for ${ask}. Last seen:\n${await lastSeen()}`);
}

export function uriOf(name, folder = 0) {
  return vscode.Uri.file(join(vscode.workspace.workspaceFolders[folder].uri.fsPath, name));
}

export function diagnosticsOf(uri) {
  const own = vscode.languages.getDiagnostics(uri).filter(({ source }) => source === "ruby-on-nix");
  return own.map((it) => ({ ...it, code: it.code.value, page: it.code.target }));
}

async function askPage(path, value) {
  const url = process.env.TEST_PAGE;
  if (!url) return undefined;
  const reply = await fetch(`${url}/${path}?${encodeURIComponent(value)}`);
  return reply.ok ? reply.text() : assert.fail(await reply.text());
}

export const screenshot = (name) => askPage("screenshot", name);
export const pageText = (selector) => askPage("text", selector);
export const click = (selector) => askPage("click", selector);
export const type = (text) => askPage("type", text);
/** Presses keys, with spaces between them, as in "Control+. Enter". */
export const keys = (names) => askPage("keys", names);
export const topOf = async (selector) => Number(await askPage("top", selector));

/** Waits for words in the window, and gives the text around them. */
export async function seen(selector, words) {
  let text;
  await until(async () => (text = await pageText(selector)).replaceAll("\u00a0", " ").includes(words)).catch(() =>
    assert.fail(`"${words}" is not in ${selector}: ${text}`),
  );
  return text;
}

/** Runs a command from the palette, by keyboard. An open palette does not gain commands, so it may be opened again. */
export async function palette(title) {
  // While the list of notifications is open, it takes the keyboard's focus whenever it changes.
  await vscode.commands.executeCommand("notifications.hideList");
  const isFocused = async () => (await pageText(".quick-input-list .focused")).includes(title);
  await until(async () => {
    await keys("F1");
    await type(title);
    return until(isFocused, 3).catch(() => keys("Escape").then(() => false));
  });
  await keys("Enter");
}

/** Under test VS Code shows no toasts, so the list of notifications is opened. */
export async function notified(words) {
  let text;
  await until(async () => {
    await vscode.commands.executeCommand("notifications.showList");
    text = await pageText(".notifications-center");
    return text?.includes(words) ?? true;
  }).catch(() => assert.fail(`"${words}" is not among the notifications: ${text}`));
}

/** Presses a notification's button. Desktop VS Code has no page to press it on, and runs `otherwise`. */
export async function press(button, otherwise) {
  await notified(button);
  if ((await click(`.notifications-center .monaco-button:text-is("${button}")`)) === undefined) await otherwise();
}

/** A key that comes before a new editor has its language is lost, so it is pressed until the menu shows. */
export function openQuickFixes() {
  return until(async () => (await pageText(".action-widget")) || (await keys("Control+."), await sleep(1000)));
}

/**
 * Goes to a button or a link with Tab, and presses Enter. When a progress notice closes, VS Code draws the list of
 * notifications anew, and a button in it loses the focus. Then it is sought again.
 */
export async function tabTo(words) {
  await until(async () => {
    if ((await pageText("a:focus, .monaco-button:focus")) !== words) return void (await keys("Tab"));
    return (await askPage("enterOn", words)) === "true";
  });
}

export async function goTo(name, words, folder = 0) {
  await vscode.commands.executeCommand("notifications.clearAll");
  await vscode.commands.executeCommand("notifications.hideList");
  const editor = await vscode.window.showTextDocument(uriOf(name, folder));
  await until(() => editor.document.getText().includes(words));
  const position = editor.document.positionAt(editor.document.getText().indexOf(words) + 2);
  editor.selection = new vscode.Selection(position, position);
}

/** The first hover may come before the registry has answered. */
export async function hoverOn(name, words, expected) {
  await goTo(name, words);
  await until(async () => {
    await vscode.commands.executeCommand("editor.action.hideHover");
    await vscode.commands.executeCommand("editor.action.showHover");
    return until(async () => (await pageText(".monaco-hover")).includes(expected), 3).catch(() => false);
  });
  return pageText(".monaco-hover");
}
