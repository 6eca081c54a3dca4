import { expect, test } from "vitest";
import { defineCommand } from "../../server/src/cli/arguments";

test("one table gives a command's help and its parsed options", async () => {
  let parsed;
  const command = defineCommand({
    summary: "Greet",
    usage: "greet [NAME]",
    maxPositionals: 1,
    options: {
      quiet: { type: "boolean", short: "q", help: "Print nothing" },
      also: { type: "string", multiple: true, value: "NAME", help: "Another name" },
    },
    async run(given) {
      parsed = given;
      return 0;
    },
  });
  expect(command.help.split("\n")).toEqual([
    "Greet.",
    "",
    "Usage: ruby-on-nix greet [NAME]",
    "",
    "  -q, --quiet  Print nothing",
    "  --also NAME  Another name; repeatable",
  ]);
  await command.run(["a", "-q", "--also", "b", "--also=c"], new AbortController().signal);
  expect(parsed).toEqual({ values: { quiet: true, also: ["b", "c"] }, positionals: ["a"] });
});
