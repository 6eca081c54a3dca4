import { readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { SUITES } from "../scripts/suites.mjs";
import { ROOT } from "./support/files";

test("each test file that a kind of run names exists, so that a renamed one is not left out", () => {
  const files = readdirSync(join(ROOT, "test"), { recursive: true }).map((name) => `test/${name}`);
  const patterns = Object.values(SUITES).flatMap(({ include, exclude = [] }) => [...include, ...exclude]);
  const expanded = patterns.flatMap((pattern) => {
    const [before, names = "", after = ""] = pattern.split(/[{}]/);
    return names.split(",").map((name) => before + name + after);
  });
  const regexOf = (pattern) => new RegExp(`^${pattern.replace(/\*\*\/|\*/g, ".*")}$`);
  expect(expanded.filter((pattern) => !files.some((file) => regexOf(pattern).test(file)))).toEqual([]);
});
