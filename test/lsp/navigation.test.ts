import { basename } from "node:path";
import { beforeAll, expect, test, vi } from "vitest";
import { asFlake } from "../core/rules/projects";
import { scratch } from "../support/files";
import { extension, gem } from "../support/gems";
import { connect } from "../support/lsp";
import { gemset, project } from "../support/project";
import { registry } from "../support/registry";

const GEMS = ["rack 3.1.16", "sinatra 4.0.0 rack"];
const REVISION = "4f1d0c9be27a35d86c0e91b7a2f4c58d3e6b7a10";
let client;

beforeAll(async () => {
  const before = `GIT\n  remote: git@git.example.org:demo/widget.git\n  revision: ${REVISION}\n  specs:\n\nPATH\n  remote: local\n  specs:\n\n`;
  const call = "gemConfig = defaultGemConfig // { sinatra = attrs: { }; };";
  client = await connect(scratch({ ...project(GEMS, { before, call }), "local/local.gemspec": "" }));
});

const places = (locations) => locations.map(({ uri, range }) => `${basename(uri)}:${range.start.line + 1}`);

test("definition leads to the gem in the other files, and references to every mention", async () => {
  expect(places(await client.at("definition", "Gemfile", "sin|atra"))).toEqual([
    "Gemfile.lock:14",
    "gemset.nix:12",
    "shell.nix:6",
  ]);
  expect(places(await client.at("definition", "shell.nix", "sin|atra"))).toEqual([
    "Gemfile:2",
    "Gemfile.lock:14",
    "gemset.nix:12",
  ]);
  expect(places(await client.at("definition", "gemset.nix", '["ra|ck"]'))[0]).toBe("gemset.nix:2");
  expect(places(await client.at("references", "gemset.nix", "ra|ck ="))).toEqual([
    "Gemfile.lock:13",
    "Gemfile.lock:15",
    "gemset.nix:2",
    "gemset.nix:13",
  ]);
});

test("outline, folding and workspace symbols list the gems", async () => {
  const sections = await client.ask("documentSymbol", "Gemfile.lock");
  expect(sections.find(({ name }) => name === "GEM").children).toMatchObject([
    { name: "rack", detail: "3.1.16" },
    { name: "sinatra" },
  ]);
  expect(await client.ask("documentSymbol", "Gemfile")).toMatchObject([{ name: "sinatra" }]);
  expect(await client.ask("foldingRange", "gemset.nix")).toContainEqual({ startLine: 1, endLine: 9 });
  expect(await client.ask("foldingRange", "Gemfile")).toBeNull();
  const symbols = await client.connection.sendRequest("workspace/symbol", { query: "RAC" });
  expect(places(symbols.map(({ location }) => location))).toEqual(["Gemfile.lock:13", "gemset.nix:2"]);
});

test("remotes, revisions and paths are links", async () => {
  expect((await client.ask("documentLink", "Gemfile.lock")).map(({ target }) => target)).toEqual([
    "https://git.example.org/demo/widget",
    `https://git.example.org/demo/widget/commit/${REVISION}`,
    client.uriOf("local/local.gemspec"),
    "https://rubygems.org/",
  ]);
  expect(await client.ask("documentLink", "gemset.nix")).toHaveLength(2);
});

test("the Gemfile shows locked versions, and the gemset whether it is in step", async () => {
  const range = { start: { line: 0, character: 0 }, end: { line: 9, character: 0 } };
  expect(await client.ask("inlayHint", "Gemfile", { range })).toMatchObject([
    { label: "4.0.0", position: { line: 1, character: 13 } },
  ]);
  expect(await client.ask("codeLens", "gemset.nix")).toMatchObject([
    { command: { title: "2 gems, up to date with the lockfile" } },
  ]);
  const other = await connect(scratch({ ...project(GEMS), "gemset.nix": "{ }" }));
  expect(await other.ask("codeLens", "gemset.nix")).toMatchObject([
    { command: { title: "2 gems out of date: Regenerate gemset", command: "rubyOnNix.server.regenerate" } },
  ]);
});

test("a gem's chains lead from the Gemfile", async () => {
  expect(
    await client.connection.sendRequest("rubyOnNix/why", { project: client.uriOf("Gemfile"), gem: "rack" }),
  ).toEqual([["sinatra", "rack"]]);
});

test("the hover answers while the registry is silent, and says what disagrees", async () => {
  const server = await registry([], { intercept: () => true });
  const files = {
    ...project(GEMS, { remote: server.url }),
    "gemset.nix": gemset(["rack 3.1.8", GEMS[1]], { remote: server.url }),
  };
  const slow = await connect(scratch(files), { settings: { offline: false }, env: { BUNDLE_TIMEOUT: "600" } });
  const { value } = (await slow.at("hover", "Gemfile.lock", "3.1.1|6")).contents;
  expect(value).toMatch(
    /Locked: `3.1.16`\n- Needed by: `sinatra`[^]*the gemset is out of date\*\*, and has `3.1.8`\n\n- Hash: `\w{8}…`, not verified/,
  );
});

test("the hover and the list of gems gain what the registry knows", async () => {
  const server = await registry([
    gem("pg 1.5.1", { executables: ["pgx"], extensions: ["ext/extconf.rb"] }),
    "pg 1.5.1-x86_64-linux",
    "pg 1.5.9",
    "pg 1.6.0",
    "pg 2.0.0.rc1",
  ]);
  const files = project(["pg 1.5.1", "pg 1.5.1-x86_64-linux"], { ...server.options, direct: ["pg (~> 1.5.0)"] });
  const online = await connect(
    scratch({ ...asFlake(files), Gemfile: `source "${server.url}"\ngem "pg", "~> 1.5.0", group: :db\n` }),
    { settings: { offline: false } },
  );
  const lines = [
    "Locked: `1.5.1`, for `~> 1.5.0`",
    "verified against the registry",
    "Variants: `ruby`, `x86_64-linux`",
    "Groups: `db`",
    "Executables: `pgx`",
    "Newest allowed: `1.5.9`\n- Newest: `1.6.0`",
  ];
  await vi.waitFor(async () => {
    for (const [name, marked] of [
      ["Gemfile", "~> 1|.5"],
      ["Gemfile.lock", "p|g (1"],
      ["gemset.nix", "p|g ="],
    ]) {
      const { value } = (await online.at("hover", name, marked)).contents;
      for (const line of lines) expect(value).toContain(line);
    }
  }, 60_000);
  expect(await online.connection.sendRequest("rubyOnNix/gems", { project: online.uriOf("Gemfile") })).toMatchObject([
    { name: "pg", groups: ["db"], precompiled: true, native: true, newer: "1.6.0", faults: [{ severity: "warning" }] },
  ]);
});

test("the hover shows what a gem needs, and a need becomes a finding in the background", async () => {
  const server = await registry([extension("squeeze 1.0", 'have_library("snappy") or abort\nhave_header("zlib.h")\n')]);
  const online = await connect(scratch(project(["squeeze 1.0"], server.options)), { settings: { offline: false } });
  const needs = "Needs: it compiles against snappy (`ext/extconf.rb:1`), and may use zlib.h (`ext/extconf.rb:2`)";
  await vi.waitFor(async () => {
    expect((await online.at("hover", "Gemfile", "squ|eeze")).contents.value).toContain(needs);
    const gems = await online.connection.sendRequest("rubyOnNix/gems", { project: online.uriOf("Gemfile") });
    expect(gems).toMatchObject([{ native: true, faults: [{ severity: "warning" }] }]);
  }, 60_000);
});
