import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratch, writeFiles } from "../support/files";
import { gem } from "../support/gems";
import { connect } from "../support/lsp";
import { project } from "../support/project";
import { registry } from "../support/registry";

const RULE = "dropped-default-gem";
const FILE = "lib/export.rb";
const CSV = 'require "csv"\n';
const BASE = project([], { call: "ruby = ruby_3_4;" });

const shown = (client, name = FILE) => client.until(() => client.codes(name).includes(RULE));
const gone = (client, name = FILE) => client.until(() => !client.codes(name).includes(RULE));

test("the finding moves and goes with its line, before the file is saved", async () => {
  const client = await connect(scratch({ ...BASE, [FILE]: CSV }));
  await shown(client);
  const range = { start: { line: 2, character: 9 }, end: { line: 2, character: 12 } };
  expect(await client.type(FILE, `# Exports\r\n\r\n${CSV}`)).toMatchObject([{ code: RULE, range }]);
  expect((await client.fixes(FILE, RULE)).map(({ title }) => title)).toContain("Add csv to the Gemfile");
  expect(await client.type(FILE, `# ${CSV}`)).toEqual([]);
});

test("a new line is found when it is saved, also if the client watches no files", async () => {
  const client = await connect(scratch({ ...BASE, [FILE]: "", "app/first.rb": CSV }));
  await shown(client, "app/first.rb");
  await client.type(FILE, CSV);
  await client.save(FILE);
  await shown(client);
  await client.type(FILE, `begin\n${CSV}rescue LoadError\nend\n`);
  await client.save(FILE);
  await gone(client);
});

test("files that are made or removed outside the editor are followed", async () => {
  const root = scratch({ ...BASE, "app/first.rb": CSV });
  const client = await connect(root);
  const report = (type) =>
    client.connection.sendNotification("workspace/didChangeWatchedFiles", {
      changes: [{ uri: client.uriOf(FILE), type }],
    });
  await shown(client, "app/first.rb");
  writeFiles(root, { [FILE]: CSV });
  await report(1);
  await shown(client);
  rmSync(join(root, FILE));
  await report(3);
  await gone(client);
});

test("choosing a newer Ruby brings the finding, and listing the library ends it", async () => {
  const client = await connect(scratch({ ...project([], { call: "ruby = ruby_3_3;" }), [FILE]: CSV }));
  await client.type("shell.nix", BASE["shell.nix"]);
  await shown(client);
  await client.type("Gemfile", `${BASE.Gemfile}gem "csv"\n`);
  await gone(client);
});

test("the server downloads no gem for it", async () => {
  const server = await registry([gem("report 1.0", { files: { "lib/report.rb": CSV } })]);
  const files = project(["report 1.0"], { remote: server.url, call: "ruby = ruby_3_4;" });
  const client = await connect(scratch({ ...files, [FILE]: CSV }), { settings: { offline: false } });
  await shown(client);
  // The made-up hash is found wrong once the registry has answered.
  await client.until(() => client.codes("gemset.nix").includes("wrong-hash"));
  // Only the start of a gem is asked for, to learn its executables.
  expect(server.requests.filter(({ url, headers }) => url.startsWith("/gems/") && !headers.range)).toEqual([]);
});
