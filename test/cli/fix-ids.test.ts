import { expect, test } from "vitest";
import { read, scratch } from "../support/files";
import { connect } from "../support/lsp";
import { check, cli } from "../support/programs";
import { digest, project } from "../support/project";

const colliding = project(["sass 3.7.4", "sass-embedded 1.64.2"], { checksums: digest });

test("JSON gives the id of each fix, in the order of the titles", async () => {
  const { findings } = await check(scratch(colliding));
  const { fixes, fixIds } = findings.find(({ rule }) => rule === "bin-collision");
  expect(Object.fromEntries(fixIds.map((id, index) => [id, fixes[index]]))).toMatchObject({
    "remove-gem:sass": "Remove sass from the Gemfile",
    "lower-priority:sass": "Give sass a lower priority",
    "ignore-collisions": "Set ignoreCollisions",
    "turn-off:bin-collision": "Turn off bin-collision in .ruby-on-nix.json",
  });
});

test.each([
  ["ignore-collisions", "shell.nix", "ignoreCollisions = true"],
  ["lower-priority:sass", "shell.nix", "meta.priority"],
  ["ignore-on-line", "Gemfile", "ruby-on-nix: ignore bin-collision"],
])("--choose takes the id %s", async (id, file, text) => {
  const folder = scratch(colliding);
  await cli(folder, ["fix", "--offline", "--choose", id]);
  expect(read(folder, file)).toContain(text);
});

test("a mistyped id changes nothing, and the ids on offer are listed", async () => {
  const folder = scratch(colliding);
  const { status, stderr } = await cli(folder, ["fix", "--offline", "--choose", "remove-gem:sas"]);
  expect(status).toBe(1);
  expect(stderr).toContain("Remove sass from the Gemfile (remove-gem:sass)");
  expect(read(folder, "shell.nix")).toBe(colliding["shell.nix"]);
});

test.each([[{ id: "ignore-collisions", title: "Another wording" }], [{ title: "Set ignoreCollisions" }]])(
  "the server finds a fix again by %j",
  async (naming) => {
    const folder = scratch(colliding);
    const client = await connect(folder);
    const finding = { file: `${folder}/Gemfile`, rule: "bin-collision", gems: ["sass", "sass-embedded"] };
    expect(await client.command("applyFix", { ...finding, ...naming })).toMatchObject({ ok: true });
    expect(read(folder, "shell.nix")).toContain("ignoreCollisions = true");
  },
);
