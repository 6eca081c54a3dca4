import { expect, test } from "vitest";
import { splitConflict } from "../../../server/src/core/syntax/conflict";

const conflict = (name) => `<<<<<<< HEAD\nour ${name}\n=======\ntheir ${name}\n>>>>>>> other\n`;

test.each(["<<<<<<< HEAD\n", "=======\n", ">>>>>>> other\n"])(
  "a conflict without its %j stays in both sides, and does not swallow the next one",
  (marker) => {
    const broken = `${conflict("a").replace(marker, "")}between\n`;
    const { ours, theirs } = splitConflict({ path: "/Gemfile.lock", text: broken + conflict("b") });
    expect([ours.text, theirs.text]).toEqual([`${broken}our b\n`, `${broken}their b\n`]);
  },
);

test("a conflict of several megabytes is split", () => {
  const lines = "\n    gem (1.0)".repeat(250_000);
  expect(splitConflict({ path: "/Gemfile.lock", text: conflict(lines) }).theirs.text).toBe(`their ${lines}\n`);
});
