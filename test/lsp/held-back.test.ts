import { expect, test, vi } from "vitest";
import { read, scratch, snapshot } from "../support/files";
import { connect } from "../support/lsp";
import { has } from "../support/programs";
import { filesOf, gemsOf, SIDEKIQ, worldOf } from "../support/random-registry";
import { registry } from "../support/registry";

const ALL = { range: { start: { line: 0, character: 0 }, end: { line: 99, character: 0 } } };

async function opened(world) {
  const server = await registry(gemsOf(world));
  const root = scratch(filesOf(world, { ...server.options, versions: world.versions }));
  const client = await connect(root, {
    settings: { offline: false },
    capabilities: { workspace: { applyEdit: true } },
  });
  return { server, root, client };
}

test("the inlay loads the indexes of new dependencies, one after the other, and only those that matter", async () => {
  const lines = ["a 1.0", "a 1.5", "a 2.0: b", "b 1.0: c", "c 1.0: Ruby >= 9.0", "unrelated 1.0"];
  const { client, server } = await opened(worldOf({ a: ">= 0" }, ...lines));
  await client.type("Gemfile");
  const tooltip =
    "Update brings 1.5. 2.0 needs b, which needs c, which needs Ruby >= 9.0, but the project has Ruby 3.3.";
  await vi.waitFor(
    async () => expect(await client.ask("inlayHint", "Gemfile", ALL)).toMatchObject([{ tooltip }]),
    60_000,
  );
  expect(server.urls().filter((url) => url.startsWith("/info/"))).toEqual(["/info/a", "/info/b", "/info/c"]);
});

test("an index that the registry lacks is asked for once, and no version is promised", async () => {
  const { client, server } = await opened(worldOf({ a: ">= 0" }, "a 1.0", "a 2.0: gone"));
  await client.type("Gemfile");
  const hover = async () => (await client.at("hover", "Gemfile", 'gem "|a"')).contents.value;
  await vi.waitFor(async () => expect([await hover(), ...server.urls()]).toContain("/info/gone"), 60_000);
  await hover();
  expect(await hover()).toContain("Newest allowed: not known");
  expect(server.urls().filter((url) => url === "/info/gone")).toHaveLength(1);
});

test.skipIf(!has("bundle"))("a raise that cannot work names both requirements, and changes nothing", async () => {
  const { client, root } = await opened(SIDEKIQ);
  const before = snapshot(root);
  expect(await client.command("updateGem", { gem: "sidekiq", raiseTo: "7.3.9" })).toMatchObject({
    ok: false,
    message: "sidekiq stays at 6.5.5. 7.3.9 needs redis >= 5, but the Gemfile requires redis < 5.",
  });
  expect(snapshot(root)).toEqual(before);
});

const conflict = (text, line) => text.replace(line, `<<<<<<< HEAD\n${line}=======\n${line}>>>>>>> other\n`);

test("a merge conflict is called that, and its fix is at the top of the file and at each conflict", async () => {
  const files = filesOf(SIDEKIQ, { versions: SIDEKIQ.versions });
  const lock = conflict(conflict(files["Gemfile.lock"], "    puma (6.4.2)\n"), "  redis (< 5)\n");
  const root = scratch({
    ...files,
    "Gemfile.lock": lock,
    "gemset.nix": conflict(files["gemset.nix"], "  redis = {\n"),
  });
  const client = await connect(root);
  for (const name of ["Gemfile.lock", "gemset.nix"]) {
    const [{ code, message }] = await client.type(name);
    expect([code, message.split(". ")[0]]).toEqual(["syntax", `Merge conflict in ${name}`]);
    const lenses = await client.ask("codeLens", name);
    const markers = read(root, name)
      .split("\n")
      .flatMap((line, index) => (line.startsWith("<<<") ? index : []));
    expect(lenses.map(({ range }) => range.start.line)).toEqual([1, ...markers]);
    expect(lenses[0].command).toMatchObject({
      title: "Merge conflict: Resolve the lockfile's conflict, and regenerate",
      command: "rubyOnNix.server.applyFix",
    });
  }

  await client.type("Gemfile", conflict(files.Gemfile, 'gem "puma", "~> 6.4"\n'));
  expect((await client.ask("codeLens", "Gemfile.lock"))[0].command).toEqual({
    title: expect.stringContaining("Resolve the conflict in the Gemfile first."),
    command: "",
  });
});
