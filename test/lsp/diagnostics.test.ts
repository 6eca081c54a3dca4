import { mkdirSync, rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { read, scratch, writeFiles } from "../support/files";
import { gem } from "../support/gems";
import { connect } from "../support/lsp";
import { gemset, lockfile, project } from "../support/project";
import { registry } from "../support/registry";

const inStep = project(["rack 3.1.16"]);
const behind = { ...inStep, "gemset.nix": gemset(["rack 3.1.8"]) };
const under = (folder, files) =>
  Object.fromEntries(Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]));

test("a closed file's finding shows there, and as a hint on the Gemfile line that brings the gem in", async () => {
  const client = await connect(
    scratch({
      ...project(["rack 3.1.16", "sinatra 4.0.0 rack"]),
      "gemset.nix": gemset(["rack 3.1.8", "sinatra 4.0.0 rack"]),
    }),
  );
  const [mirror] = await client.until(() => client.diagnostics("gemset.nix") && client.diagnostics("Gemfile"));
  expect(client.diagnostics("gemset.nix")).toMatchObject([
    { code: "stale-gemset", severity: 1, range: { start: { line: 9, character: 14 } } },
  ]);
  expect(mirror).toMatchObject({
    code: "stale-gemset",
    severity: 4,
    range: { start: { line: 1, character: 5 }, end: { character: 12 } },
  });
  expect(mirror.relatedInformation[0].location.uri).toBe(client.uriOf("gemset.nix"));
});

test("an unsaved buffer counts until it is closed", async () => {
  const client = await connect(scratch(inStep));
  expect(await client.type("Gemfile", `${inStep.Gemfile}gem "rake"\n`)).toMatchObject([{ code: "stale-lockfile" }]);
  await client.connection.sendNotification("textDocument/didClose", { textDocument: { uri: client.uriOf("Gemfile") } });
  await client.until(() => client.codes("Gemfile").length === 0);
});

test("a change on disk refreshes closed files, also where the client watches nothing", async () => {
  const root = scratch(behind);
  const client = await connect(root);
  await client.until(() => client.codes("gemset.nix").includes("stale-gemset"));
  writeFiles(root, { "Gemfile.lock": lockfile(["rack 3.1.8"]) });
  await client.until(() => client.codes("gemset.nix").length === 0 && client.codes("Gemfile").length === 0);
  rmSync(join(root, "gemset.nix"));
  await client.until(() => client.codes("shell.nix").includes("missing-gemset"));
});

test("a change to the target of a link is seen", async () => {
  const root = scratch({ ...inStep, "elsewhere/gems.txt": behind["gemset.nix"] });
  rmSync(join(root, "gemset.nix"));
  symlinkSync("elsewhere/gems.txt", join(root, "gemset.nix"));
  const client = await connect(root);
  await client.until(() => client.codes("gemset.nix").includes("stale-gemset"));
  writeFiles(root, { "elsewhere/gems.txt": inStep["gemset.nix"] });
  await client.until(() => client.codes("gemset.nix").length === 0);
});

test("projects come and go with their folders", async () => {
  const root = scratch(under("a", behind));
  const client = await connect(root);
  await client.until(() => client.codes("a/gemset.nix").length > 0);
  const made = scratch(behind);
  mkdirSync(join(root, "b"));
  writeFiles(join(root, "b"), behind);
  rmSync(join(root, "a"), { recursive: true });
  await client.until(() => client.codes("b/gemset.nix").length > 0 && client.codes("a/gemset.nix").length === 0);

  const change = (event) =>
    client.connection.sendNotification("workspace/didChangeWorkspaceFolders", {
      event: { added: [], removed: [], ...event },
    });
  await change({ added: [{ uri: client.uriOf(made), name: "other" }] });
  await client.until(() => client.codes(join(made, "gemset.nix")).length > 0);
  await change({ removed: [{ uri: client.uriOf(made), name: "other" }] });
  await client.until(() => client.codes(join(made, "gemset.nix")).length === 0);
});

test("facts from the registry refine the findings", async () => {
  const server = await registry([gem("one 1.0", { executables: ["tool"] }), gem("two 1.0", { executables: ["tool"] })]);
  const client = await connect(scratch(project(["one 1.0", "two 1.0"], { remote: server.url })), {
    settings: { offline: false },
  });
  await client.until(
    () => client.codes("Gemfile").includes("bin-collision") && client.codes("gemset.nix").includes("wrong-hash"),
  );
});

test("an untrusted workspace gets findings and text edits, but no request and no action, until it is trusted", async () => {
  const server = await registry(["rack 3.1.16", "rake 13.0.6"]);
  const files = project(["rack 3.1.16", "rake 13.0.6"], { remote: server.url });
  const root = scratch({
    ...files,
    Gemfile: files.Gemfile.replace('"rack"', "“rack”"),
    "gemset.nix": gemset(["rack 3.1.16"], { remote: server.url }),
  });
  const client = await connect(root, { settings: { offline: false }, options: { trusted: false } });
  await client.type("Gemfile");
  expect((await client.fixes("Gemfile", "syntax"))[0].edit).toBeDefined();
  const offered = await client.fixes("Gemfile.lock", "stale-gemset");
  expect(offered[0].title).toBe("Trust the workspace to unlock: Regenerate gemset");
  expect(offered.slice(1).filter(({ title }) => !/^(Ignore|Turn off) /.test(title))).toEqual([]);
  expect(await client.execute(offered[0].command)).toMatchObject({ ok: false, changed: [] });
  await client.at("hover", "Gemfile.lock", "ra|ck");
  expect(await client.command("regenerate")).toMatchObject({ ok: false, message: expect.stringContaining("trusted") });
  expect(server.requests).toEqual([]);
  await client.connection.sendNotification("rubyOnNix/didGrantTrust");
  await client.until(() => client.codes("gemset.nix").includes("wrong-hash"));
});

test("a change of settings is followed", async () => {
  const client = await connect(scratch(project(["rack 3.1.16"], { platforms: ["x86_64-linux"] })));
  expect(await client.type("Gemfile.lock")).toEqual([]);
  await client.connection.sendNotification("workspace/didChangeConfiguration", {
    settings: { rubyOnNix: { offline: true, systems: ["aarch64-darwin"] } },
  });
  await client.until(() => client.codes("Gemfile.lock").includes("unsupported-platform"));
});

test.each([
  ["always", undefined],
  ["ask", "Regenerate gemset"],
])("with %s, a changed lockfile regenerates the gemset", async (mode, answer) => {
  const server = await registry(["rack 3.1.8", "rack 3.1.16"]);
  const root = scratch(project(["rack 3.1.8"], server.options));
  const client = await connect(root, { settings: { offline: false, regenerateOnLockfileChange: mode }, answer });
  await client.type("Gemfile");
  writeFiles(root, { "Gemfile.lock": lockfile(["rack 3.1.16"], server.options) });
  await client.until(() => client.messages().some((it) => it.startsWith("Regenerated the gemset")));
  expect(read(root, "gemset.nix")).toBe(gemset(["rack 3.1.16"], server.options));
  expect(client.messages().some((it) => it.includes("out of date for 1 gem"))).toBe(mode === "ask");
});

test("a log is explained with a Nix file's new text, before the change has been reported", async () => {
  const root = scratch(inStep);
  const client = await connect(root);
  await client.connection.sendRequest("rubyOnNix/explain", { folder: root, log: "" });
  const line = 'assert throw "not today";';
  writeFiles(root, { "shell.nix": `${line}\n${inStep["shell.nix"]}` });
  const log = `error: not today\n\n       at ${root}/shell.nix:1:8:\n\n            1| ${line}\n             |        ^\n`;
  const { findings } = await client.connection.sendRequest("rubyOnNix/explain", { folder: root, log });
  expect(findings).toMatchObject([{ line: 1, message: "Nix stopped at this line: not today." }]);
});
