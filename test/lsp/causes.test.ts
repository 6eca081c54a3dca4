import { existsSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { expect, test } from "vitest";
import { read, scratch } from "../support/files";
import { connect, TAKES_EDITS } from "../support/lsp";
import { digest, gemset, project } from "../support/project";
import { staleRails } from "../support/rails";

const BOTH = ["gemset.nix error stale-gemset", "shell.nix error missing-file"];

test("a stale gemset is one problem, with its gems as related places and as hints", async () => {
  const client = await connect(scratch((await staleRails()).files));
  await client.until(() => client.problems().length > 1);
  expect(client.problems().sort()).toEqual(BOTH);
  const [cause, ...lines] = client.diagnostics("gemset.nix");
  expect(cause.message).toMatch(/^The gemset is 36 gems behind the lockfile/);
  expect(cause.relatedInformation.map(({ message }) => message).slice(3)).toEqual(["… and 33 more"]);
  expect(lines.map(({ severity }) => severity)).toEqual(Array(36).fill(4));
  expect(client.codes("Gemfile")).toEqual([]);
  expect((await client.fixes("gemset.nix", "stale-gemset"))[0]).toMatchObject({
    title: "Regenerate gemset",
    isPreferred: true,
  });
  const [{ faults }] = await client.connection.sendRequest("rubyOnNix/projects", {});
  expect(faults).toHaveLength(2);
});

test("a diagnostic's code leads to its page on this machine", async () => {
  const client = await connect(scratch({ ...project(["a 2.0"]), "gemset.nix": gemset(["a 1.0"]) }));
  const [{ codeDescription }] = await client.type("gemset.nix");
  expect(codeDescription.href).toMatch(/^file:.*\/docs\/rules\/stale-gemset\.md$/);
  expect(existsSync(fileURLToPath(codeDescription.href))).toBe(true);
});

test("Fix all does what fix does, and says what is left", async () => {
  const { files, inStep } = await staleRails();
  const root = scratch(files);
  const client = await connect(root, { settings: { offline: false } });
  const { ok, message } = await client.command("fixAll");
  expect(read(root, "gemset.nix")).toBe(inStep["gemset.nix"]);
  expect([ok, message]).toEqual([false, expect.stringMatching(/^1 error is left\. .*VERSION.* Wrote gemset.nix/)]);
  const mended = await connect(scratch({ ...files, "shell.nix": inStep["shell.nix"] }), {
    settings: { offline: false },
  });
  expect(await mended.command("fixAll")).toMatchObject({
    ok: true,
    message: expect.stringMatching(/^No error or warning is left/),
  });
});

test("on save, untrusted, or over unsaved text, only text is edited", async () => {
  const files = project(["a 2.0", "b 1.0"], { checksums: digest });
  const behind = gemset(["a 1.0", "b 1.0"]).replace(/sha256 = ".*"(?![^]*sha256)/, 'sha256 = ""');
  const half = gemset(["a 1.0", "b 1.0"]);
  const root = scratch({ ...files, "gemset.nix": behind });

  const client = await connect(root, { capabilities: TAKES_EDITS });
  const [{ range }] = await client.type("gemset.nix", `${behind}\n`);
  const onSave = await client.ask("codeAction", "gemset.nix", {
    range,
    context: { diagnostics: [], only: ["source.fixAll"] },
  });
  expect(onSave).toEqual([{ title: "Fix all", kind: "source.fixAll.rubyOnNix", edit: expect.anything() }]);
  expect((await client.command("fixAll")).message).toContain("1 error is left: save, and run this again");
  expect(client.buffer("gemset.nix")).toBe(`${half}\n`);

  const untrusted = await connect(root, { options: { trusted: false } });
  expect((await untrusted.command("fixAll")).message).toContain("1 error is left: trust the workspace");
  expect(read(root, "gemset.nix")).toBe(half);
});
