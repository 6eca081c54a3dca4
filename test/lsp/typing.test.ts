import { describe, expect, test } from "vitest";
import { read, scratch } from "../support/files";
import { connect, NO_ANSWER } from "../support/lsp";
import { has } from "../support/programs";
import { project } from "../support/project";
import { registry } from "../support/registry";

const files = project(["rack 3.1.16", "rake 13.0.6"]);
const AFTER_DELAY = 2;

async function opened(own = files, options = {}) {
  const root = scratch(own);
  const client = await connect(root, { answer: NO_ANSWER, ...options });
  await client.type("Gemfile");
  return { client, root };
}

/** Types between the Gemfile's two gems, and gives every problem that showed on the way. */
async function typeLine(client, line, closing = () => "") {
  const withLine = (text) => files.Gemfile.replace('gem "rake"', `${text}\ngem "rake"`);
  const seen = new Set();
  for (let length = 0; length <= line.length; length++) {
    await client.type("Gemfile", withLine(line.slice(0, length) + closing(line.slice(0, length))));
    for (const problem of client.problems()) seen.add(problem);
  }
  return [...seen];
}

const leave = (client) =>
  client.connection.sendNotification("rubyOnNix/didMoveCursor", { uri: client.uriOf("Gemfile"), line: 0 });

test.each([
  'gem "puma", "~> 6.4", require: false',
  "gem('tzinfo-data', platforms: %i[windows jruby])",
  'gem "puma", :group => :test, platforms: :jruby # a "comment"',
])("nothing shows while %s is typed, and then it is a next step", async (line) => {
  const closesQuotes = (typed) => (typed.split('"').length % 2 === 0 ? '"' : "");
  for (const closing of [undefined, closesQuotes]) {
    const { client } = await opened();
    expect(await typeLine(client, line, closing)).toEqual([]);
    await leave(client);
    await client.until(() => client.problems().length > 0);
    expect(client.problems()).toEqual(["Gemfile information stale-lockfile"]);
    expect(client.diagnostics("Gemfile")[0].message).toMatch(/^\S+ is not locked yet/);
    expect((await client.fixes("Gemfile", "stale-lockfile"))[0].title).toBe("Relock and regenerate");
    client.close();
  }
});

test.each([
  ["the cursor leaves it", leave],
  ["it is saved", (client) => client.save("Gemfile")],
  ["Enter is pressed", (client) => client.type("Gemfile", client.buffer("Gemfile").replace('"pu\n', '"pu\n\n'))],
  ["another line is edited", (client) => client.type("Gemfile", `#${client.buffer("Gemfile")}`)],
])("a line with a slip is judged once %s", async (_, finish) => {
  const { client } = await opened();
  expect(await typeLine(client, 'gem "pu')).toEqual([]);
  await finish(client);
  await client.until(() => client.problems().includes("Gemfile error syntax"));
});

test("a timer's save does not finish the line", async () => {
  const { client } = await opened();
  await typeLine(client, 'gem "pu');
  await client.save("Gemfile", AFTER_DELAY);
  await client.type("Gemfile", client.buffer("Gemfile").replace('"pu', '"pum'));
  await client.type("Gemfile", client.buffer("Gemfile").replace('"pum', '"pu'));
  expect([client.problems(), client.messages()]).toEqual([[], []]);
});

test("renaming or removing a gem is no error either, but what was wrong before stays one", async () => {
  const { client } = await opened({ ...files, Gemfile: `${files.Gemfile}gem "thor"\n` });
  expect(client.problems()).toEqual(["Gemfile error stale-lockfile"]);
  await client.type("Gemfile", client.buffer("Gemfile").replace('"rake"', '"rak"'));
  expect(client.problems()).toEqual(["Gemfile error stale-lockfile"]);
  await client.type("Gemfile", client.buffer("Gemfile").replace('gem "rak"\n', ""));
  await client.until(() => client.problems().length > 1);
  expect(client.problems().sort()).toEqual(["Gemfile error stale-lockfile", "Gemfile.lock information stale-lockfile"]);
});

test("saving offers the relock once, and the offer goes with the line", async () => {
  const { client } = await opened();
  await typeLine(client, 'gem "puma"');
  await client.save("Gemfile");
  expect(await client.notice("puma")).toEqual({
    message: "puma changed in the Gemfile, but not yet in the lockfile.",
    buttons: ["Relock and regenerate", "Don't ask again"],
  });
  await client.save("Gemfile");
  await client.type("Gemfile", files.Gemfile);
  await client.notice("puma", "withdrawn");
  expect(client.messages()).toHaveLength(1);
});

describe.skipIf(!has("bundle"))("relockOnSave", () => {
  test.each([
    ["ask", "Relock and regenerate"],
    ["always", undefined],
  ])("%s brings all three files in step", async (relockOnSave, answer) => {
    const server = await registry(["puma 6.4.2", "rack 3.1.16"]);
    const own = project(["rack 3.1.16"], server.options);
    const { client, root } = await opened(own, { answer, settings: { offline: false, relockOnSave } });
    await client.type("Gemfile", `${own.Gemfile}gem "puma"`);
    await client.save("Gemfile");
    await client.notice("Changed Gemfile.lock and gemset.nix");
    expect(read(root, "gemset.nix")).toContain("puma = {");
  });
});

test("names come from the registry's list, which is fetched on demand, once, and cached", async () => {
  const many = Array.from({ length: 150 }, (_, index) => `rails-${index} 1.0`);
  const server = await registry(["puma 6.4.2", "puma_worker_killer 1.0", "rack 3.1.16", "rails 8.0", ...many]);
  const own = project(["rack 3.1.16"], server.options);
  const env = { XDG_CACHE_HOME: scratch() };
  const { client } = await opened(own, { env, settings: { offline: false } });
  const complete = async (user, start) => {
    await user.type("Gemfile", `${own.Gemfile}gem "${start}\n`);
    return user.at("completion", "Gemfile", `gem "${start}|\n`);
  };
  const labels = (items) => items.map(({ label }) => label);
  await client.at("hover", "Gemfile", "ra|ck");
  expect(server.urls()).not.toContain("/names");
  expect(labels(await complete(client, "pu")).filter((it) => it.startsWith("pu"))).toEqual([
    "puma",
    "puma_worker_killer",
  ]);
  const cut = await complete(client, "rail");
  expect([cut.isIncomplete, labels(cut.items).find((it) => it.startsWith("rail"))]).toEqual([true, "rails"]);
  const request = { project: client.uriOf("Gemfile"), gem: "puma" };
  expect(await client.connection.sendRequest("rubyOnNix/gemNames", request)).toEqual(["puma", "puma_worker_killer"]);
  for (const settings of [{ offline: false }, { offline: true }])
    expect(labels(await complete((await opened(own, { env, settings })).client, "pu"))).toContain("puma");
  expect(server.urls().filter((url) => url === "/names")).toHaveLength(1);
});

test("names that an outage has withheld come as soon as the registry is back", async () => {
  const server = await registry(["puma 6.4.2", "rack 3.1.16"]);
  const options = { env: { XDG_CACHE_HOME: scratch(), BUNDLE_RETRY: "0" }, settings: { offline: false } };
  const { client } = await opened(project(["rack 3.1.16"], server.options), options);
  const names = () =>
    client.connection.sendRequest("rubyOnNix/gemNames", { project: client.uriOf("Gemfile"), gem: "pum" });
  server.intercept = (request) => request.socket.destroy();
  expect(await names()).toEqual([]);
  server.intercept = () => false;
  expect(await names()).toEqual(["puma"]);
});
