import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { describe, expect, test } from "vitest";
import { nextRequest } from "../support/deadline";
import { read, scratch, workTree, writeFiles } from "../support/files";
import { connect, TAKES_EDITS } from "../support/lsp";
import { has } from "../support/programs";
import { digest, gemset, project } from "../support/project";
import { registry } from "../support/registry";

const inStep = project(["rack 3.1.16", "thor 1.3.0"], { checksums: digest });
const behind = { ...inStep, "gemset.nix": gemset(["rack 3.1.8", "rake 13.0.6"]) };
const online = { offline: false };
const said = (client, words) => client.until(() => client.messages().find((it) => it.includes(words)));

test("the report names every file and gem, and its buttons show the patch and undo it", async () => {
  const root = scratch(behind);
  const capabilities = { window: { showDocument: { support: true } } };
  const client = await connect(root, { capabilities, answer: ({ actions }) => actions[0].title });
  const { message } = await client.command("regenerate");
  expect(message).toMatch(/^Wrote gemset.nix\./);
  for (const words of ["changed: rack 3.1.8", "added: thor", "removed: rake"]) expect(message).toContain(words);
  await said(client, 'Undid "Regenerate gemset"');
  const { uri } = client.received.find(({ method }) => method === "window/showDocument");
  expect(readFileSync(fileURLToPath(uri), "utf8")).toContain('-    version = "3.1.8";\n+    version = "3.1.16";');
  expect(workTree(root)).toEqual(behind);
});

test("Undo gives open buffers their text back, and refuses once a file has changed", async () => {
  const root = scratch(behind);
  const client = await connect(root, { capabilities: TAKES_EDITS });
  await client.type("gemset.nix");
  await client.command("regenerate");
  expect(await client.command("undo")).toMatchObject({ ok: true });
  expect([client.buffer("gemset.nix"), workTree(root)]).toEqual([behind["gemset.nix"], behind]);
  expect(await client.command("undo")).toMatchObject({ ok: false, message: "There is no action left to undo." });

  await client.command("regenerate");
  const edited = `# Mine\n${inStep["gemset.nix"]}`;
  writeFiles(root, { "gemset.nix": edited });
  await client.type("gemset.nix", edited);
  expect((await client.command("undo")).message).toBe(
    'gemset.nix changed after "Regenerate gemset", so that was not undone.',
  );
  expect(read(root, "gemset.nix")).toBe(edited);
});

test.each([
  ["Apply", inStep],
  ["Discard", behind],
])("with previewChanges, nothing is written before %s", async (button, after) => {
  const root = scratch(behind);
  const asked = [];
  const answer = ({ message }) => (asked.push([message, workTree(root)]), button);
  const client = await connect(root, { settings: { previewChanges: true }, answer });
  expect((await client.command("regenerate")).ok).toBe(button === "Apply");
  expect(asked[0]).toEqual([expect.stringContaining("Would write gemset.nix"), behind]);
  expect(workTree(root)).toEqual(after);
});

test("an open buffer gets small edits that name its version, and typing beats them", async () => {
  const root = scratch(behind);
  const typed = `# Typed\n${behind["gemset.nix"]}`;
  const before = (method) => method === "workspace/applyEdit" && client.type("gemset.nix", typed);
  const client = await connect(root, { capabilities: TAKES_EDITS, before });
  await client.type("gemset.nix");
  expect(await client.command("regenerate")).toMatchObject({ ok: false, message: expect.stringContaining("Save or") });
  expect([client.buffer("gemset.nix"), workTree(root)]).toEqual([typed, behind]);
  const [{ textDocument, edits }] = client.received.find(({ edit }) => edit).edit.documentChanges;
  expect(textDocument.version).toBe(1);
  expect(edits.map(({ newText }) => newText).join("")).not.toContain("platforms");
});

test.each([
  ["\r\n", "\n"],
  ["\n", "\r\n"],
])("a fix lands in its place where the disk has %j and the buffer %j", async (onDisk, inBuffer) => {
  const files = project(["widget 1.0-x86_64-linux"], { platforms: ["x86_64-linux"], checksums: digest });
  const keep = async (disk, buffer) => {
    const root = scratch({ ...files, "shell.nix": files["shell.nix"].replaceAll("\n", disk) });
    const client = await connect(root, { capabilities: TAKES_EDITS });
    await client.type("shell.nix", files["shell.nix"].replaceAll("\n", buffer));
    const fixes = await client.fixes("Gemfile.lock", "platform-gem");
    const { command } = fixes.find(({ title }) => title.startsWith("Keep the precompiled"));
    expect(await client.execute(command)).toMatchObject({ ok: true });
    return [read(root, "shell.nix"), client.buffer("shell.nix")];
  };
  const [right] = await keep("\n", "\n");
  expect(right).not.toBe(files["shell.nix"]);
  expect(await keep(onDisk, inBuffer)).toEqual([right.replaceAll("\n", onDisk), right.replaceAll("\n", inBuffer)]);
});

test("a client that refuses the progress token still gets its action", async () => {
  const before = (method) => method === "window/workDoneProgress/create" && Promise.reject(new Error("No"));
  const client = await connect(scratch(behind), { before });
  expect(await client.command("regenerate")).toMatchObject({ ok: true });
});

test("shutdown cancels the action under way, and drops those that wait", async () => {
  const server = await registry(["rack 3.1.16"], { intercept: () => true });
  const files = { ...project(["rack 3.1.16"], server.options), "gemset.nix": "{ }\n" };
  const root = scratch(files);
  const client = await connect(root, { settings: online });
  const results = [client.command("regenerate"), client.command("regenerate")];
  await Promise.all([client.until(() => client.received.some(({ kind }) => kind === "begin")), nextRequest(server)]);
  await client.connection.sendRequest("shutdown");
  expect((await Promise.all(results)).map(({ message }) => message)).toEqual([
    "Cancelled. No file was changed.",
    "The server is shutting down. No file was changed.",
  ]);
  expect(workTree(root)).toEqual(files);
});

test("after an outage the registry is asked again", async () => {
  const server = await registry(["rack 3.1.16"], { intercept: (_, response) => response.writeHead(503).end() });
  const files = project(["rack 3.1.16"], { remote: server.url });
  const client = await connect(scratch(files), { settings: online, env: { BUNDLE_RETRY: "0" } });
  await client.until(() => client.received.some(({ message }) => message?.startsWith("Some information about gems")));
  server.intercept = undefined;
  await client.until(() => client.codes("gemset.nix").includes("wrong-hash"));
});

describe.skipIf(!has("bundle"))("Add gem", () => {
  test("puts the gem before __END__", async () => {
    const server = await registry(["rack 3.1.16", "thor 1.3.0"]);
    const files = project(["rack 3.1.16"], server.options);
    const root = scratch({ ...files, Gemfile: `${files.Gemfile}__END__\nNotes\n` });
    await (await connect(root, { settings: online })).command("addGem", { gem: "thor" });
    expect(read(root, "Gemfile")).toBe(`${files.Gemfile}gem "thor"\n__END__\nNotes\n`);
    expect(read(root, "gemset.nix")).toContain("thor = {");
  });

  test("keeps a line that was saved while Bundler ran and failed", async () => {
    const server = await registry(["rack 3.1.16"]);
    const files = project(["rack 3.1.16"], server.options);
    const root = scratch(files);
    const saved = { ...files, Gemfile: `${files.Gemfile}# Saved\n` };
    server.intercept = ({ url }) => void (url === "/versions" && writeFiles(root, saved));
    const client = await connect(root, { settings: online });
    expect(await client.command("addGem", { gem: "absent" })).toMatchObject({ ok: false });
    expect(workTree(root)).toEqual(saved);
  });
});
