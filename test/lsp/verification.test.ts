import { existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { CancellationTokenSource } from "vscode-languageserver/node";
import { changed } from "../core/rules/projects";
import { read, scratch, snapshot, writeFiles } from "../support/files";
import { connect } from "../support/lsp";
import { privateNix } from "../support/nix";
import { has } from "../support/programs";
import { project } from "../support/project";
import { registry } from "../support/registry";
import { TRIAL_GEMS } from "../support/trials";

const server = await registry(TRIAL_GEMS);
const of = (gems) => project(gems, { ...server.options, bundler: "2.3.15" });
const open = (folder, more = {}) =>
  connect(folder, { settings: { offline: false }, ...more, env: { ...privateNix(), ...more.env } });

describe.skipIf(!has("nix-shell", "ruby", "bundle"))("in the editor", () => {
  test("Verify shell shows progress, and publishes what fails with its fix", async () => {
    const client = await open(scratch(of(["sums 1.0"])));
    expect(await client.command("verify")).toMatchObject({
      ok: false,
      message: expect.stringContaining("loads matrix"),
    });
    expect(client.received.map(({ message }) => message)).toContain("Loading the gems");
    const [fix] = await client.fixes("Gemfile", "dropped-default-gem");
    expect((await client.execute(fix.command)).ok).toBe(true);
    expect(await client.command("verify")).toMatchObject({
      ok: true,
      message: expect.stringContaining("and 2 gems loaded"),
    });
    expect(client.codes("Gemfile")).toEqual([]);
  });

  test("a failure that has a fix offers to make it work", async () => {
    const client = await open(scratch(of(["sums 1.0"])), { answer: "Make it work" });
    await client.command("verify");
    await client.until(() => client.messages().length > 1);
    expect(client.messages()[1]).toContain("and 2 gems loaded");
  });

  test("Make it work ends with one report, and one Undo takes back all its rounds", async () => {
    const folder = scratch({ ...of(["sums 1.0"]), "gemset.nix": "{ }\n" });
    const before = snapshot(folder);
    const client = await open(folder);
    const result = await client.command("makeItWork");
    expect(result).toMatchObject({ ok: true, message: expect.stringMatching(/^shell.nix builds.*matrix/) });
    await client.until(() => client.messages().length > 0);
    expect(client.messages()).toEqual([
      expect.stringMatching(/^shell.nix builds.*\. Changed gemset.nix, Gemfile and Gemfile.lock\.$/),
    ]);
    expect((await client.command("undo")).ok).toBe(true);
    expect(snapshot(folder)).toEqual(before);
  });

  test("the project file's command runs, and Make it work fixes what it shows", async () => {
    const verify = `ruby -rbundler/setup -e 'require "matrix"'`;
    const client = await open(scratch({ ...of(["dashed-name 1.0"]), ".ruby-on-nix.json": JSON.stringify({ verify }) }));
    expect(await client.command("verify")).toMatchObject({
      ok: false,
      message: expect.stringContaining("loads matrix"),
    });
    expect(await client.command("makeItWork")).toMatchObject({
      ok: true,
      message: expect.stringMatching(/^shell.nix works.*matrix/),
    });
  });

  test("without a command, both suggest one for the project file", async () => {
    const client = await open(scratch({ ...of(["dashed-name 1.0"]), "config/application.rb": "" }));
    for (const name of ["verify", "makeItWork"])
      expect((await client.command(name)).message).toContain('put "verify": "rails runner 1" in .ruby-on-nix.json');
  });

  test("a project with only a package has that built", async () => {
    const { "shell.nix": _, ...files } = of(["sums 1.0"]);
    const app = '(import <nixpkgs> { }).bundlerApp { pname = "sums"; gemdir = ./.; exes = [ "sums" ]; }\n';
    const client = await open(scratch({ ...files, "default.nix": app }));
    expect((await client.command("makeItWork")).message).toMatch(/^The package in default.nix builds.*matrix/);
  });

  test("an edit between two rounds survives Undo", async () => {
    const gate = join(scratch(), "gate");
    const hook = `shellHook = "[ -e ${gate}-passed ] || { touch ${gate}; while [ -e ${gate} ]; do sleep 0.1; done; }";`;
    const folder = scratch(
      changed({ ...of(["sums 1.0"]), "gemset.nix": "{ }\n" }, "shell.nix", "packages", `${hook} packages`),
    );
    const client = await open(folder);
    const working = client.command("makeItWork");
    await vi.waitFor(() => expect(existsSync(gate)).toBe(true), 120_000);
    const edited = `# Mine.\n${read(folder, "gemset.nix")}`;
    writeFiles(folder, { "gemset.nix": edited });
    writeFiles("/", { [`${gate}-passed`]: "" });
    rmSync(gate);
    expect((await working).ok).toBe(true);
    expect((await client.command("undo")).ok).toBe(true);
    expect((await client.command("undo")).ok).toBe(false);
    expect(read(folder, "gemset.nix")).toBe(edited);
  });

  test("Verify shell can be cancelled", async () => {
    const MARK = join(scratch(), "mark");
    const client = await open(scratch(of(["slow 1.0"])), { env: { MARK } });
    const cancel = new CancellationTokenSource();
    const params = { command: "rubyOnNix.server.verify", arguments: [{ project: client.uriOf("Gemfile") }] };
    const running = client.connection.sendRequest("workspace/executeCommand", params, cancel.token);
    await vi.waitFor(() => expect(existsSync(MARK)).toBe(true), 120_000);
    cancel.cancel();
    expect(await running).toMatchObject({ ok: false, message: expect.stringContaining("Cancelled") });
  });

  test("Set up Nix says that the shell has not run, and offers to make it work", async () => {
    const { Gemfile, "Gemfile.lock": lock } = of(["sums 1.0"]);
    const folder = scratch({ Gemfile, "Gemfile.lock": lock });
    const client = await open(folder, { answer: "Make it work" });
    await client.command("init", { folder });
    await client.until(() => client.messages().length > 1);
    expect(client.messages()[0]).toContain("Nothing has been built yet");
    expect(client.messages()[1]).toContain("and 2 gems loaded");
  });
});

test.each(["verify", "makeItWork"])("%s needs trust", async (name) => {
  const folder = scratch({ ...of([]), ".ruby-on-nix.json": '{ "verify": "touch ran" }' });
  const client = await connect(folder, { options: { trusted: false }, env: privateNix() });
  expect(await client.command(name)).toMatchObject({ ok: false, message: expect.stringContaining("trusted") });
  expect(existsSync(join(folder, "ran"))).toBe(false);
});
