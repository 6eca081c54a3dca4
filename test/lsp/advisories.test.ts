import { expect, test } from "vitest";
import { advisory, database } from "../support/advisories";
import { read, scratch } from "../support/files";
import { connect } from "../support/lsp";
import { has } from "../support/programs";
import { filesOf, gemsOf, worldOf } from "../support/random-registry";
import { registry } from "../support/registry";

const WORLD = worldOf({ a: "< 2" }, "a 1.0", "a 1.1", "a 2.0", "a 2.1");
const server = await registry(gemsOf(WORLD));
const env = { BUNDLER_AUDIT_DB: database(advisory("a", 1, [">= 2"])) };

test("a finding appears offline, and goes when its advisory is ignored", async () => {
  const client = await connect(scratch({ ...filesOf(WORLD, server.options), ".bundler-audit.yml": "" }), { env });
  await client.until(() => client.codes("Gemfile").includes("vulnerable-gem"));
  expect(await client.command("audit")).toMatchObject({ ok: false, message: "a has a known vulnerability." });
  await client.type(".bundler-audit.yml", "ignore: [CVE-2099-1]\n");
  await client.until(() => client.codes("Gemfile").length === 0);
  expect(await client.command("audit")).toMatchObject({
    ok: true,
    message: "No locked gem has a known vulnerability.",
  });
});

test("Audit gems fails without a database", async () => {
  const client = await connect(scratch(filesOf(WORLD, server.options)));
  expect(await client.command("audit")).toMatchObject({ ok: false });
  await client.until(() => client.messages().some((it) => it.startsWith("There is no advisory database")));
});

test.skipIf(!has("bundle"))("raising the requirement locks the oldest patched release, not the newest", async () => {
  const root = scratch(filesOf(WORLD, server.options));
  const client = await connect(root, { env, settings: { offline: false } });
  expect(await client.command("updateGem", { gem: "a", patch: true })).toMatchObject({ ok: false, changed: [] });
  expect(await client.command("updateGem", { gem: "a", patch: true, raiseTo: "2.0" })).toMatchObject({ ok: true });
  expect(read(root, "Gemfile")).toContain('"< 3"');
  expect(read(root, "gemset.nix")).toContain('version = "2.0"');
});
