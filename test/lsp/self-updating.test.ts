import { basename } from "node:path";
import { expect, test } from "vitest";
import { changed } from "../core/rules/projects";
import { read, scratch, snapshot, writeFiles } from "../support/files";
import { connect } from "../support/lsp";
import { digest, lockfile, project } from "../support/project";
import { selfUpdatingProject } from "../support/self-updating";

const LOCKED = { checksums: digest, bundler: "2.7.2" };
const ASKS = { settings: { regenerateOnLockfileChange: "ask" } };
const OFFER = "A self-updating gemset would follow";

async function afterUpdate(root, version, options = {}, locked = LOCKED) {
  const client = await connect(root, { ...ASKS, ...options });
  await client.type("Gemfile");
  writeFiles(root, { "Gemfile.lock": lockfile([`rack ${version}`], locked) });
  return client;
}

test("a gemset that has gone stale is offered the conversion, which ends the finding", async () => {
  const root = scratch(project(["rack 3.1.8"], LOCKED));
  const answer = ({ message }) => (message.includes(OFFER) ? "Make it self-updating" : undefined);
  const client = await afterUpdate(root, "3.1.16", { answer });
  await client.until(() => client.messages().some((it) => it.startsWith("gemset.nix now follows Gemfile.lock")));
  await client.until(() => client.problems().length === 0);
  expect(read(root, "gemset.nix")).toContain("selfUpdatingFormat = 1;");
});

test("the conversion is offered once, also after a restart", async () => {
  const [root, env] = [scratch(project(["rack 3.1.8"], LOCKED)), { XDG_CACHE_HOME: scratch() }];
  const first = await afterUpdate(root, "3.1.16", { env });
  expect((await first.notice(OFFER)).buttons).toEqual(["Regenerate gemset", "Make it self-updating"]);
  first.close();
  const second = await afterUpdate(root, "3.1.17", { env });
  expect((await second.notice("out of date for 1 gem")).buttons).toEqual(["Regenerate gemset", "Don't ask again"]);
});

test.each([
  ["the lockfile has no checksums", project(["rack 3.1.8"]), {}],
  [
    "a comment would be lost",
    changed(project(["rack 3.1.8"], LOCKED), "gemset.nix", "  rack", "  # Mine\n  rack"),
    LOCKED,
  ],
])("the conversion is not offered where %s", async (_, files, locked) => {
  const client = await afterUpdate(scratch(files), "3.1.16", {}, locked);
  expect((await client.notice("out of date for 1 gem")).message).not.toContain(OFFER);
});

test("the command names what would be lost, offers to go on, and can be undone", async () => {
  const files = changed(project(["rack 3.1.8"], LOCKED), "gemset.nix", "  rack", "  # Mine\n  rack");
  const root = scratch(files);
  const client = await connect(root);
  expect((await client.command("makeSelfUpdating")).ok).toBe(false);
  expect((await client.notice("would lose the comment on line 2")).buttons[0]).toBe("Convert it anyway");
  expect((await client.command("makeSelfUpdating", { force: true })).ok).toBe(true);
  expect(read(root, "gemset.nix")).toContain("selfUpdatingFormat");
  await client.command("undo");
  expect(snapshot(root)).toEqual(files);
});

test("the hover, the lens and navigation follow the lockfile as it is typed", async () => {
  const data = { gems: { sinatra: { groups: ["test"] } } };
  const files = selfUpdatingProject(["rack 3.1.16", "sinatra 4.0.0 rack"], { data });
  const client = await connect(scratch(changed(files, "Gemfile", '"sinatra"', '"sinatra", group: :test')));
  await client.type("Gemfile.lock", lockfile(["extra 1.0", "rack 3.2.0", "sinatra 4.1.0 extra rack"], LOCKED));
  const { value } = (await client.at("hover", "Gemfile", "sin|atra")).contents;
  expect(value).toMatch(/Locked: `4\.1\.0`[^]*its gemset entry is up to date[^]*Hash: `\w{8}…`/);
  expect((await client.ask("codeLens", "gemset.nix"))[0].command.title).toContain("3 gems, up to date");
  const places = await client.at("definition", "Gemfile", "sin|atra");
  expect(places.map(({ uri }) => basename(uri))).toEqual(["Gemfile.lock", "gemset.nix"]);
  expect(await client.ask("documentSymbol", "gemset.nix")).toMatchObject([{ name: "sinatra" }]);
  expect(client.problems()).toEqual([]);
});
