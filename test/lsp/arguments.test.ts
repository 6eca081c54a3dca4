import { expect, test } from "vitest";
import { ErrorCodes } from "vscode-languageserver/node";
import * as protocol from "../../server/src/lsp/protocol";
import { scratch } from "../support/files";
import { connect } from "../support/lsp";
import { digest, project } from "../support/project";

const { COMMANDS } = protocol;
const files = project(["rack 3.1.16"], { checksums: digest });
const NOT_ARGUMENTS = [undefined, null, 7, "Gemfile", [], {}];

function refusal(words) {
  return { code: ErrorCodes.InvalidParams, message: expect.stringMatching(words) };
}

test("each command that takes arguments says which, where they are missing", async () => {
  const client = await connect(scratch(files));
  for (const command of Object.values(COMMANDS).filter((it) => it !== COMMANDS.undo && it !== COMMANDS.showChanges))
    for (const args of [undefined, [], "text", ...NOT_ARGUMENTS.map((it) => [it])])
      await expect(client.execute({ command, arguments: args })).rejects.toMatchObject(
        refusal(`^${command} takes an object with "\\w+" \\(`),
      );
  for (const command of [COMMANDS.undo, COMMANDS.showChanges])
    expect(await client.execute({ command, arguments: undefined })).toMatchObject({ ok: false });
  expect(JSON.stringify(client.received)).not.toMatch(/TypeError|Internal error/);
});

test("each custom request that takes arguments says which, where they are missing", async () => {
  const { connection } = await connect(scratch(files));
  const { ENVIRONMENT, EXPLAIN, GEM_AT, GEM_NAMES, GEMS, PROJECTS, WHY } = protocol;
  for (const { method } of [ENVIRONMENT, EXPLAIN, GEM_AT, GEM_NAMES, GEMS, WHY, { method: "workspace/executeCommand" }])
    for (const args of [[], ...NOT_ARGUMENTS.map((it) => [it])])
      await expect(connection.sendRequest(method, ...args)).rejects.toMatchObject(
        refusal(`^${method} takes an object with "\\w+" \\(`),
      );
  expect(await connection.sendRequest(PROJECTS.method)).toHaveLength(1);
});

test("an argument of the wrong kind is named", async () => {
  const folder = scratch(files);
  const client = await connect(folder);
  const fix = { file: `${folder}/Gemfile`, rule: "syntax", gems: [], title: "A fix" };
  for (const [name, params, words] of [
    ["addGem", {}, '"gem" is missing'],
    ["updateGem", { gem: "" }, '"gem" is not'],
    ["updateGem", { gem: "rack", raiseTo: 4 }, '"raiseTo" is not'],
    ["regenerate", { force: "yes" }, '"force" is not true or false'],
    ["init", { folder: "relative" }, '"folder" is not an absolute path'],
    ["init", { folder, template: "django" }, '"template" is not one of shell, '],
    ["applyFix", { ...fix, gems: [1] }, '"gems" is not a list of strings'],
    ["dance", {}, "There is no command rubyOnNix.server.dance. The commands are rubyOnNix.server.applyFix, "],
  ])
    await expect(client.command(name, params)).rejects.toMatchObject(refusal(words));
  const place = { textDocument: { uri: client.uriOf("Gemfile") }, position: { line: "1" } };
  await expect(client.connection.sendRequest(protocol.GEM_AT, place)).rejects.toMatchObject(refusal('"position" is'));
  expect(await client.command("regenerate", { force: null })).toMatchObject({ ok: true });
});

test("a request for code actions gets the kinds that it names, and those below them", async () => {
  const client = await connect(scratch(files));
  const [{ range }] = await client.type("gemset.nix", files["gemset.nix"].replace(/sha256 = ".*"/, 'sha256 = ""'));
  const [quickFix, fixAll] = ["quickfix", "source.fixAll.rubyOnNix"];
  for (const [only, kinds] of [
    [undefined, [quickFix]],
    [[], [quickFix]],
    [[quickFix], [quickFix]],
    [[fixAll], [fixAll]],
    [["source"], [fixAll]],
    [[""], [quickFix, fixAll]],
    [
      [quickFix, fixAll],
      [quickFix, fixAll],
    ],
    [
      ["refactor", "source.fixAll", quickFix],
      [quickFix, fixAll],
    ],
    [["refactor", "source.organizeImports"], []],
    [["quick", "source.fix", "source.fixAll.ruby"], []],
    [["quickfix.other", "source.fixAll.eslint"], []],
  ]) {
    const actions = await client.ask("codeAction", "gemset.nix", { range, context: { diagnostics: [], only } });
    expect([...new Set(actions.map(({ kind }) => kind))], JSON.stringify(only)).toEqual(kinds);
  }
});
