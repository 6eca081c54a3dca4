import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";
import { createMessageConnection, StreamMessageReader, StreamMessageWriter } from "vscode-languageserver/node";
import { TextDocument } from "vscode-languageserver-textdocument";
import { withDeadline } from "./deadline";
import { afterwards, read, scratch, writeFiles } from "./files";
import { whatIsWrongWith } from "./notifications";
import { CLI } from "./programs";

const CAPABILITIES = {
  workspace: { workspaceFolders: true },
  window: { workDoneProgress: true },
  textDocument: { completion: { completionItem: { snippetSupport: true } } },
};

const SEVERITIES = [undefined, "error", "warning", "information"];

/** An answer for a user who leaves every question open. */
export const NO_ANSWER = () => new Promise(() => {});

/** The capabilities of a client that takes versioned edits from the server. */
export const TAKES_EDITS = { workspace: { applyEdit: true, workspaceEdit: { documentChanges: true } } };

/**
 * A plain LSP client of `ruby-on-nix lsp --stdio`, offline unless `settings` says otherwise. Files are named from
 * the first root. `answer` chooses a button of the server's questions: its title, or a function of the question.
 * `before` is awaited before each of the server's requests is answered, and may throw to refuse it.
 */
export async function connect(
  roots,
  {
    settings = {},
    options = {},
    env = {},
    capabilities = {},
    answer = undefined,
    before = undefined,
    program = CLI,
    nodeArgs = [],
  } = {},
) {
  const [root] = [roots].flat();
  const child = spawn(process.execPath, [...nodeArgs, program, "lsp", "--stdio"], {
    env: { ...process.env, XDG_CACHE_HOME: scratch(), ...env },
  });
  const connection = createMessageConnection(
    new StreamMessageReader(child.stdout),
    new StreamMessageWriter(child.stdin),
  );
  const uriOf = (name) => pathToFileURL(name.startsWith("/") ? name : join(root, name)).href;
  const [diagnostics, texts, waiting, received] = [new Map(), new Map(), new Set(), []];
  const record = (method, params) => {
    if (method === "textDocument/publishDiagnostics") diagnostics.set(params.uri, params.diagnostics);
    else received.push({ method, ...params });
    // Every test that gets a notification also checks its form. Vitest fails the run for an uncaught error.
    const flaw = method.startsWith("window/showMessage") && whatIsWrongWith(params.message);
    if (flaw) queueMicrotask(() => assert.fail(`This notification ${flaw}: ${params.message}`));
    for (const check of waiting) check();
  };
  const versions = new Map();

  let stderr = "";
  child.stderr.on("data", (text) => (stderr += text));
  function lastSeen() {
    const summary = ({ code, message }) => `${code}: ${message}`;
    const state = {
      diagnostics: Object.fromEntries([...diagnostics].map(([uri, all]) => [uri, all.map(summary)])),
      lastMessages: received.slice(-10),
      server: { exit: child.exitCode ?? child.signalCode ?? "still running", stderr },
    };
    return inspect(state, { depth: 4 });
  }
  const sendRequest = connection.sendRequest.bind(connection);
  connection.sendRequest = (method, ...rest) =>
    withDeadline(sendRequest(method, ...rest), `the answer to ${method.method ?? method}`, lastSeen);

  /** As an editor does it: all or nothing, and never an edit that was made for another version. */
  function applyEdit({ changes = {}, documentChanges = [] }) {
    const unversioned = Object.entries(changes).map(([uri, edits]) => ({ textDocument: { uri }, edits }));
    const documents = [...documentChanges, ...unversioned];
    if (documents.some(({ textDocument: { uri, version } }) => version && version !== versions.get(uri))) return false;
    for (const { textDocument, edits } of documents) {
      const name = [...texts.keys()].find((it) => uriOf(it) === textDocument.uri);
      void client.type(name, TextDocument.applyEdits(TextDocument.create("", "", 0, texts.get(name)), edits));
    }
    return true;
  }

  connection.onNotification(record);
  connection.onRequest(async (method, params, token) => {
    record(method, params);
    token.onCancellationRequested(() => record("withdrawn", params));
    await before?.(method, params);
    if (method === "workspace/applyEdit") return { applied: applyEdit(params.edit) };
    if (method !== "window/showMessageRequest") return null;
    const chosen = typeof answer === "function" ? await answer(params) : answer;
    return params.actions?.find(({ title }) => title === chosen) ?? null;
  });
  connection.onUnhandledProgress(({ token, value }) => record("$/progress", { token, ...value }));
  connection.listen();
  const close = () => (connection.dispose(), child.kill());
  const exited = new Promise((resolve) => child.on("exit", resolve));
  // A server that is still running would write into the folders that are removed next.
  afterwards(() => (close(), child.kill("SIGKILL"), exited));

  let version = 0;
  const client = {
    child,
    close,
    connection,
    received,
    lastSeen,
    uriOf,
    applyEdit,
    buffer: (name) => texts.get(name),
    diagnostics: (name) => diagnostics.get(uriOf(name)),
    codes: (name) => diagnostics.get(uriOf(name))?.map(({ code }) => code) ?? [],
    messages: () =>
      received.filter(({ method }) => method.startsWith("window/showMessage")).map(({ message }) => message),
    /** The first message with buttons whose text holds the words, with its buttons' titles. */
    async notice(words, kind = "window/showMessageRequest") {
      const found = await client.until(
        () => received.find((it) => it.method === kind && it.message.includes(words)),
        `a message with "${words}"`,
      );
      return { message: found.message, buttons: found.actions.map(({ title }) => title) };
    },
    /** The diagnostics of all files that are more than a hint, each as "file severity code". */
    problems: () =>
      [...diagnostics].flatMap(([uri, all]) =>
        all.flatMap((it) => (it.severity < 4 ? `${uri.split("/").at(-1)} ${SEVERITIES[it.severity]} ${it.code}` : [])),
      ),
    /** Writes the buffer to the disk, and says so. */
    async save(name, reason = 1) {
      const textDocument = { uri: uriOf(name) };
      await connection.sendNotification("textDocument/willSave", { textDocument, reason });
      writeFiles(root, { [name]: texts.get(name) });
      await connection.sendNotification("textDocument/didSave", { textDocument });
    },
    /** Resolves once a message from the server has made the answer truthy. */
    until(ask, waitingFor = String(ask)) {
      const answered = new Promise((resolve) => {
        const check = () => ask() && waiting.delete(check) && resolve(ask());
        waiting.add(check);
        check();
      });
      return withDeadline(answered, waitingFor, lastSeen);
    },
    /** Opens the file or replaces its buffer, and resolves with the diagnostics that answer it. */
    type(name, text = read(root, name)) {
      const textDocument = { uri: uriOf(name), version: ++version };
      diagnostics.delete(textDocument.uri);
      versions.set(textDocument.uri, version);
      if (texts.has(name))
        connection.sendNotification("textDocument/didChange", { textDocument, contentChanges: [{ text }] });
      else
        connection.sendNotification("textDocument/didOpen", {
          textDocument: { ...textDocument, languageId: "plaintext", text },
        });
      texts.set(name, text);
      return client.until(() => client.diagnostics(name), `the diagnostics of ${name}`);
    },
    /** As `type`, but sends only the change, as an editor does. The file is open. */
    replace(name, from, to) {
      const [old, uri] = [texts.get(name), uriOf(name)];
      const start = old.indexOf(from);
      const positionAt = (offset) => {
        const lineStart = old.lastIndexOf("\n", offset - 1) + 1;
        let line = 0;
        for (let at = old.indexOf("\n"); at >= 0 && at < lineStart; at = old.indexOf("\n", at + 1)) line++;
        return { line, character: offset - lineStart };
      };
      const range = { start: positionAt(start), end: positionAt(start + from.length) };
      diagnostics.delete(uri);
      versions.set(uri, ++version);
      connection.sendNotification("textDocument/didChange", {
        textDocument: { uri, version },
        contentChanges: [{ range, text: to }],
      });
      texts.set(name, old.slice(0, start) + to + old.slice(start + from.length));
      return client.until(() => client.diagnostics(name), `the diagnostics of ${name}`);
    },
    closeFile(name) {
      texts.delete(name);
      return client.connection.sendNotification("textDocument/didClose", { textDocument: { uri: uriOf(name) } });
    },
    ask: (method, name, params = {}) =>
      connection.sendRequest(`textDocument/${method}`, { textDocument: { uri: uriOf(name) }, ...params }),
    /** Asks at the "|" in a part of the file's text, such as 'gem "ra|ck"'. */
    at(method, name, marked) {
      const text = texts.get(name) ?? read(root, name);
      const start = text.indexOf(marked.replace("|", ""));
      if (start < 0) throw new Error(`${name} has no ${marked}`);
      const lines = text.slice(0, start + marked.indexOf("|")).split("\n");
      const position = { line: lines.length - 1, character: lines.at(-1).length };
      return client.ask(method, name, { position, context: { includeDeclaration: true, triggerKind: 1 } });
    },
    async fixes(name, rule) {
      const diagnostic = await client.until(
        () => client.diagnostics(name)?.find(({ code }) => code === rule),
        `${rule} in ${name}`,
      );
      return client.ask("codeAction", name, { range: diagnostic.range, context: { diagnostics: [diagnostic] } });
    },
    execute: ({ command, arguments: args }) =>
      connection.sendRequest("workspace/executeCommand", { command, arguments: args }),
    command: (name, params = {}) =>
      client.execute({ command: `rubyOnNix.server.${name}`, arguments: [{ project: uriOf("Gemfile"), ...params }] }),
  };
  const initialized = await connection.sendRequest("initialize", {
    processId: process.pid,
    rootUri: null,
    workspaceFolders: [roots].flat().map((path) => ({ uri: uriOf(path), name: path })),
    capabilities: { ...CAPABILITIES, ...capabilities },
    initializationOptions: { ...options, settings: { offline: true, systems: ["x86_64-linux"], ...settings } },
  });
  await connection.sendNotification("initialized", {});
  return Object.assign(client, { capabilities: initialized.capabilities });
}
