import { describe, expect, test } from "vitest";
import { read, scratch, writeFiles } from "../support/files";
import { connect, NO_ANSWER } from "../support/lsp";
import { has } from "../support/programs";
import { gemset, lockfile, project } from "../support/project";
import { registry } from "../support/registry";

async function served(options, more = {}) {
  const server = await registry(["puma 6.4.2", "rack 3.1.8", "rack 3.1.16"]);
  const root = scratch({ ...project(["rack 3.1.8"], server.options), ...more });
  const settings = { offline: false, ...options.settings };
  return {
    server,
    root,
    client: await connect(root, { options: { vscode: true }, env: { BUNDLE_RETRY: "0" }, ...options, settings }),
  };
}

describe.skipIf(!has("bundle"))("a mistyped gem", () => {
  test("in Add gem is added under its right name, with its requirement and options", async () => {
    const { client, root } = await served({ answer: "Add puma" });
    await client.command("addGem", { gem: 'gem "pmua", "~> 6.4", require: false' });
    expect(await client.notice("no gem")).toEqual({
      message: "There is no gem named pmua. Did you mean puma?",
      buttons: ["Add puma", "Show log"],
    });
    await client.notice("Added puma");
    expect(read(root, "Gemfile")).toMatch(/\ngem "puma", "~> 6.4", require: false\n$/);
  });

  test("in the Gemfile is changed there", async () => {
    const { client, root } = await served({ answer: "Change to puma" });
    writeFiles(root, { Gemfile: `${read(root, "Gemfile")}gem 'pumma' # the server\n` });
    await client.until(() => client.codes("Gemfile").length > 0);
    await client.command("lock");
    await client.notice("Changed pumma to puma");
    expect(read(root, "Gemfile")).toContain("gem 'puma' # the server");
    expect(read(root, "gemset.nix")).toContain("puma = {");
  });
});

test("an outage has its buttons, keeps Retry after a look at the log, and Retry works", async () => {
  const presses = ["Show log", "Open settings", "Retry"];
  const answer = () => (presses.length === 1 && (server.intercept = undefined), presses.shift());
  const { client, server, root } = await served({ answer }, { "gemset.nix": "{ }\n" });
  server.intercept = (request) => request.socket.destroy();
  await client.command("regenerate");
  expect(await client.notice("The registry does not answer")).toMatchObject({
    buttons: ["Retry", "Show log", "Open settings"],
  });
  await client.notice("Regenerated the gemset. rack was added.");
  expect(client.received).toContainEqual({ method: "rubyOnNix/openSetting", key: "offline" });
  expect(client.received).toContainEqual({ method: "rubyOnNix/showLog" });
  expect(read(root, "gemset.nix")).toContain("rack = {");
});

test("a missing Nix is named, with its setting", async () => {
  const { client } = await served({ answer: NO_ANSWER, settings: { nixPath: "/absent/nix" } });
  await client.command("askNix");
  expect(await client.notice("Nix is not installed")).toMatchObject({ buttons: ["Open settings"] });
});

test.skipIf(!has("bundle"))("requirements that conflict get no Retry", async () => {
  const { client } = await served({ answer: NO_ANSWER });
  await client.command("addGem", { gem: "puma ~> 99" });
  expect((await client.notice("puma")).buttons).toEqual(["Show log"]);
});

test("a failure is taken back by the next action, and an offer once it is no longer true", async () => {
  const { client, server, root } = await served({ answer: NO_ANSWER }, { "gemset.nix": "{ }\n" });
  server.intercept = (request) => request.socket.destroy();
  await client.command("regenerate");
  server.intercept = undefined;
  await client.command("regenerate");
  await client.notice("The registry does not answer", "withdrawn");

  writeFiles(root, { "Gemfile.lock": lockfile(["rack 3.1.16"], server.options) });
  await client.notice("out of date for 1 gem");
  writeFiles(root, { "gemset.nix": gemset(["rack 3.1.16"], server.options) });
  await client.notice("out of date for 1 gem", "withdrawn");
});
