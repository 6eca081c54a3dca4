import { expect, test } from "vitest";
import { parseGemset } from "../../../server/src/core/syntax/gemset";
import { digest, gemset } from "../../support/project";

const parse = (text) => parseGemset({ path: "/gemset.nix", text, encoding: "utf8" });

test("free form is followed as far as it can be, and the rest is unknown", () => {
  const { entries, complete, computed } =
    parse(`src: let gem = version: sha256: { inherit version; source = { type = "gem"; inherit sha256; }; }; in rec {
    a = gem "1.0" "${digest("a")}";
    b.version = "\${a.version}.1";
    c = { version = src.version; source = null; };
  }`);
  expect({ complete, computed }).toEqual({ complete: true, computed: true });
  expect([...entries.values()].map(({ version }) => version.value)).toEqual(["1.0", "1.0.1", undefined]);
  expect(entries.get("a").source.value.sha256.value.digest).toBe(digest("a"));
});

test.each([
  ['version = "2";', 'version = "2"', "semicolon is missing", 19],
  ['groups = ["default"];\n    platforms', 'groups = ["default"]\n    platforms', "semicolon is missing", 3],
  ['version = "2";', 'version = "2;', "no closing quote", 19],
  ["  c = {", "  b = {", "defined twice", 23],
])("where %j becomes %j, it says %s, and keeps a whole entry", (right, wrong, message, line) => {
  const text = gemset(["a 1", "b 2", "c 3"]).replace(right, wrong);
  const { parseError, entries, complete } = parse(text);
  expect(parseError.message).toContain(message);
  expect(Math.abs(text.slice(0, parseError.at.start).split("\n").length - line)).toBeLessThanOrEqual(1);
  expect(complete).toBe(false);
  expect(entries.size).toBeGreaterThan(0);
});

test.each([
  'version = "7"',
  'version = "7;',
  "version = ;",
  'version = "7"; x = {',
  'version = "7"; };',
  "version = “7”;",
])("in a large gemset, %s is reported as in a small one, and the other entries stay whole", (wrong) => {
  const [small, large] = [12, 40].map((length) =>
    parse(gemset(Array.from({ length }, (_, n) => `g${n} ${n}`)).replace('version = "7";', wrong)),
  );
  expect(large.parseError.message).toBe(small.parseError.message);
  expect(large.entries.size).toBeGreaterThanOrEqual(39);
});
