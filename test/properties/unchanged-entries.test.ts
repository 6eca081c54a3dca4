import fc from "fast-check";
import { expect, test } from "vitest";
import { parseGemset } from "../../server/src/core/syntax/gemset";
import { noteEdit } from "../../server/src/core/text/source";
import { FIXTURES } from "../support/fixtures";
import { mutated } from "./arbitraries";

const EVERY_FIELD = `{
  a = { version = "1"; platform = "java"; dependencies = ["b" "c"]; groups = ["d"]; platforms = [{ engine = "jruby"; }];
    source = { type = "git"; url = "u"; rev = "r"; fetchSubmodules = false; sha256 = ""; }; };
  b = { source = null; targets = [{ type = "gem"; target = "java"; remotes = ["r"]; sha256 = null; }]; };
  c = { source.type = "path"; source.path = ./c; src = ./c; passthru.variants.x86_64-linux = { platform = "p"; }; };
  d = { source = { type = "gem"; hash = ""; }; };
  e = { targets = [{ hash = ""; }]; };
  f = { passthru.variants.x86_64-linux.hash = ""; };
}`;

const source = (text) => ({ path: "/p/gemset.nix", text, encoding: "utf8" });

/** The entries of each version, when they are typed one after another. */
function typed(texts) {
  const versions = texts.map(source);
  return versions.map((edited, index) => {
    if (index > 0) noteEdit(versions[index - 1], edited);
    return parseGemset(edited).entries;
  });
}

function spelled(entries) {
  return JSON.stringify([...entries], (key, value) => {
    if (key === "misnamedHash") return value && [value.key, value.binding, value.value.at];
    return value instanceof Map ? [...value] : value;
  });
}

function agrees(texts) {
  expect(typed(texts).map(spelled)).toEqual(texts.map((text) => spelled(parseGemset(source(text)).entries)));
}

test("an edit takes over the entries that it has not touched, also past a broken version", () => {
  const edited = EVERY_FIELD.replace('["r"]', '["other"]');
  const [first, , last] = typed([EVERY_FIELD, EVERY_FIELD.replace('["r"]', '["'), edited]);
  expect(last.get("a")).toBe(first.get("a"));
  expect(last.get("b").targets.value[0].remotes.value).toEqual(["other"]);
  expect(last.get("c").source.value.path.at.start).toBe(edited.indexOf("./c"));
});

test.each([
  [
    "a second binding adds to an entry",
    '{ a = { version = "1"; }; }',
    '{ a = { version = "1"; }; a.platform = "java"; }',
  ],
  ["a rec hides null", "{ a = { source = null; }; }", 'rec { a = { source = null; }; null = { type = "gem"; }; }'],
  ["a let hides null", "{ a = { source = null; }; }", 'let null = { type = "gem"; }; in { a = { source = null; }; }'],
  ["a parameter hides null", "{ a = { source = null; }; }", "null: { a = { source = null; }; }"],
])("the same text is read anew where %s", (_, plain, other) => {
  agrees([plain, other, plain]);
});

test("what is taken over from before an edit changes no entry", () => {
  const texts = [EVERY_FIELD, ...FIXTURES.gemset];
  const edits = fc
    .oneof(fc.constant(EVERY_FIELD), fc.constantFrom(...texts))
    .chain((text) => mutated([text]).chain((once) => mutated([text, once]).map((twice) => [text, once, twice])));
  fc.assert(fc.property(edits, agrees), { examples: texts.map((text) => [[text, `# Moved\n${text}`, text]]) });
});
