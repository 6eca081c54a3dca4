import { expect, test, vi } from "vitest";
import { served } from "../core/rules/projects";
import { nextRequest } from "../support/deadline";
import { read, scratch, snapshot } from "../support/files";
import { connect } from "../support/lsp";
import { has } from "../support/programs";
import { base32, digest, gemset, project } from "../support/project";
import { registry } from "../support/registry";

const online = { settings: { offline: false } };

test.skipIf(!has("bundle"))("a gemset that cannot be generated offers the least cure", async () => {
  const platforms = ["arm64-darwin", "x86_64-linux"];
  const folder = scratch(
    await served(
      platforms.map((it) => `widget 1.0-${it}`),
      ["widget 1.0"],
      { platforms },
    ),
  );
  const client = await connect(folder, { settings: { offline: false }, answer: "Fix the precompiled gems" });
  await client.command("regenerate");
  await vi.waitFor(() => expect(read(folder, "Gemfile.lock")).toContain("    widget (1.0)\n"), 60_000);
  expect(read(folder, "Gemfile.lock")).toContain("    widget (1.0-arm64-darwin)\n");
});

test("a known hash is filled in by a text edit, alone or through Fix all", async () => {
  const files = project(["rack 3.1.16", "rake 13.0.6"], { checksums: digest });
  const client = await connect(scratch(files));
  await client.type("gemset.nix", files["gemset.nix"].replace(/sha256 = ".*"/g, 'sha256 = ""'));
  const texts = ({ edit }) => edit.changes[client.uriOf("gemset.nix")].map(({ newText }) => newText);
  const [whole, fix] = await client.fixes("gemset.nix", "missing-hash");
  expect(whole.title).toBe("Regenerate gemset");
  expect(fix).toMatchObject({ title: "Fill in the hash of rack", isPreferred: true, kind: "quickfix" });
  expect(texts(fix)).toEqual([`"${base32(digest("rack-3.1.16"))}"`]);
  const [all] = await client.ask("codeAction", "gemset.nix", {
    range: fix.diagnostics[0].range,
    context: { diagnostics: [], only: ["source.fixAll"] },
  });
  expect(texts(all)).toHaveLength(2);
});

test("an action runs over plain LSP, with progress, and the open buffer gets the new text", async () => {
  const server = await registry(["rack 3.1.16"]);
  const root = scratch({
    ...project(["rack 3.1.16"], server.options),
    "gemset.nix": gemset(["rack 3.1.8"], { remote: server.url }),
  });
  const client = await connect(root, { ...online, capabilities: { workspace: { applyEdit: true } } });
  await client.type("gemset.nix");
  const [fix] = await client.fixes("Gemfile", "stale-gemset");
  expect(await client.execute(fix.command)).toMatchObject({ ok: true });
  expect(read(root, "gemset.nix")).toBe(gemset(["rack 3.1.16"], server.options));
  expect(client.buffer("gemset.nix")).toBe(read(root, "gemset.nix"));
  expect(client.received).toContainEqual(expect.objectContaining({ kind: "report", message: "Hashing gems: 1 of 1" }));
});

test("an action does not run over unsaved changes", async () => {
  const root = scratch(project(["rack 3.1.16"]));
  const client = await connect(root);
  await client.type("gemset.nix", "{ }");
  expect(await client.command("regenerate")).toMatchObject({
    ok: false,
    message: expect.stringContaining("Save or reload gemset.nix first"),
  });
});

test("cancelling leaves every file as it was", async () => {
  const server = await registry(["rack 3.1.16"], { intercept: () => true });
  const root = scratch({ ...project(["rack 3.1.16"], server.options), "gemset.nix": "{ }\n" });
  const [before, asked] = [snapshot(root), nextRequest(server)];
  const client = await connect(root, online);
  const result = client.command("regenerate");
  const [{ token }] = await Promise.all([
    client.until(() => client.received.find(({ kind }) => kind === "begin")),
    asked,
  ]);
  await client.connection.sendNotification("window/workDoneProgress/cancel", { token });
  expect(await result).toMatchObject({ ok: false, message: expect.stringContaining("Cancelled") });
  expect(snapshot(root)).toEqual(before);
});

test("a gemset that computes things is overwritten only once the user says so", async () => {
  const files = project(["rack 3.1.16"], { checksums: digest });
  const root = scratch({ ...files, "gemset.nix": `let gems = ${files["gemset.nix"]}; in gems` });
  const client = await connect(root, { answer: "Overwrite it" });
  expect(await client.command("regenerate")).toMatchObject({ ok: false });
  await client.until(() => client.messages().some((it) => it.startsWith("Regenerated")));
  expect(read(root, "gemset.nix")).toBe(files["gemset.nix"]);
});

test.skipIf(!has("bundle"))(
  "Add gem, Update gem, and Relock and regenerate each leave the three files in step",
  async () => {
    const server = await registry(["rack 3.1.8", "rack 3.1.16", "rake 13.0.6", "rake 13.3.0", "thor 1.3.0"]);
    const root = scratch(project(["rack 3.1.8", "rake 13.0.6"], server.options));
    const client = await connect(root, online);
    expect(await client.command("addGem", { gem: "thor ~> 1.3" })).toMatchObject({ ok: true });
    expect(await client.command("updateGem", { gem: "rack" })).toMatchObject({
      message: expect.stringContaining("Updated rack from 3.1.8 to 3.1.16"),
    });
    expect(await client.command("lock")).toMatchObject({ ok: true, changed: [] });
    expect(read(root, "Gemfile")).toMatch(/\ngem "thor", "~> 1.3"\n$/);
    expect(read(root, "gemset.nix")).toBe(gemset(["rack 3.1.16", "rake 13.0.6", "thor 1.3.0"], server.options));

    const before = snapshot(root);
    expect(await client.command("addGem", { gem: "absent" })).toMatchObject({
      ok: false,
      message: expect.stringContaining("Could not find gem 'absent'"),
    });
    expect(await client.command("addGem", { gem: 'x"; system("id")' })).toMatchObject({ ok: false });
    expect(snapshot(root)).toEqual(before);
  },
);
