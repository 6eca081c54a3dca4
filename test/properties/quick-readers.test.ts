// The readers that spare us the grammars give what the grammars give, on all that they accept.
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parsePlainGemfile } from "../../server/src/core/syntax/gemfile/plain-reader";
import { parseNix, parseWithGrammar } from "../../server/src/core/syntax/nix";
import { NixReader } from "../../server/src/core/syntax/nix-reader/expressions";
import { parseTree } from "../../server/src/core/syntax/tree";
import { FIXTURES } from "../support/fixtures";
import { mutated } from "./arbitraries";

const source = (text) => ({ path: "/p/file.nix", text, encoding: "utf8" });

const NIX = [
  "{ a ? 1, b, ... }@c: d: e@{ f, }: { }: assert a; with b; if c then d else e",
  'rec { a.b."c d".${e}."${f}" = 1; inherit g "h"; inherit (i j) k; or = l.or or m; }',
  "a -> b -> c || d && e == f != g < h // i // !j + k - l * m / n ++ o ++ -p ? q.${r}",
  "[ 1 .5 1.5e3 ./a ../b/c.d /e f/g ~/h <i/j> ./k/${l}/m${n}.o https://p.example/q?r (s t) u.v or w ]",
  "\"a\\n\\${b}$${c}${d \"${e}\"}$\" + ''\n  f''${g}'''h''\\n\n    ${i} 'j'\n  ''",
  "let /* a */ b = c; # d\r\n in e |> f (g: h) { i = [ { j = k; } ]; }",
];

const GEMFILES = [
  "# a\nsource 'https://a.example' # b\ngemspec\nruby file: \".ruby-version\"\n",
  'gem "a", "~> 1", :require => false, groups: [:b, "c",], platforms: %i[d e], f: %w( g ), h: nil\n',
  'group :a, optional: true do # b\n  # c\n  gem("d",\n    # e\n    git: "f")\n  platforms :g do\n  end\n  # h\nend',
  'git_source(:github) { |repo| "https://a.example/#{repo}.git" }\r\n# a\r\ngem ""\r\n',
];

describe("Nix", () => {
  const texts = [...NIX, ...FIXTURES.gemset, ...FIXTURES.nix];

  test.each(NIX)("%s is read without the grammar", (text) => {
    expect(parseWithGrammar(source(text))).toMatchObject({ parseError: undefined });
    expect(new NixReader(text).whole()).toEqual(parseWithGrammar(source(text)).root);
  });

  test("a//b is an update, as it is for Nix, though the grammar sees a path", () => {
    expect(parseNix(source("a//b")).root).toMatchObject({ type: "binary", operator: "//" });
  });

  test("a quote may stand between an escaped pair of quotes and an interpolation, as for Nix", () => {
    expect(parseNix(source("''a''''${b}''")).root.parts).toMatchObject(["a'''", { body: { name: "b" } }]);
  });

  test.each([
    ["a long attribute path", `a${".a".repeat(100_000)}`, undefined],
    ["many open comments", `[\n${"a /*\n".repeat(1000)}]`, "syntax"],
    ["a string with many quotes", `''${"a'".repeat(3_000_000)} ''`, undefined],
  ])("%s is read to its end", (_, text, kind) => expect(parseNix(source(text)).parseError?.kind).toBe(kind));

  test("the reader agrees with the grammar", () => {
    const agrees = (text) => {
      const misleadsGrammar = /\/\/[\w.+$-]|\S(\|>|<\|)|''''\$/.test(text.replace(/\w:\/\//g, ""));
      const root = misleadsGrammar ? undefined : new NixReader(text).whole();
      if (!root) return;
      const parsed = parseWithGrammar(source(text));
      expect([parsed.root, parsed.parseError]).toEqual([root, undefined]);
    };
    fc.assert(fc.property(fc.oneof(mutated(NIX), mutated(texts)), agrees), { examples: texts.map((text) => [text]) });
  });

  describe.each([
    ["bindings", (lines) => `let\n${lines}in x`, (n) => `  p${n} = f {\n    a = "${n}";\n  };\n`],
    ["items", (lines) => `[\n${lines}]`, (n) => `  (f {\n    a = "${n}";\n  })\n`],
  ])("among many %s", (_, around, line) => {
    const text = around(Array.from({ length: 300 }, (_, n) => line(n)).join(""));
    test.each([
      ['a = "150"', "A semicolon is missing after this."],
      ['a = "150;', "This string has no closing quote."],
      ['a = [ "150";', 'This "[" is never closed.'],
      ["a = “150”;", "It has curly quotes"],
    ])("%s is marked on its own line", (slip, message) => {
      const broken = text.replace('a = "150";', slip);
      const { parseError } = parseNix(source(broken));
      expect(parseError.message).toContain(message);
      expect(broken.lastIndexOf("a = ", parseError.at.start)).toBe(broken.indexOf(slip));
    });
  });
});

describe("Gemfiles", () => {
  /** Whether a block's body takes in a carriage return at its end is of no account. */
  const shapeOf = (root) => JSON.stringify(root, (_, it) => (it?.type === "body_statement" ? { ...it, end: 0 } : it));
  const agrees = (text) => {
    const { root, broken } = parseTree("ruby", text);
    expect([JSON.parse(shapeOf(parsePlainGemfile(text))), false]).toEqual([JSON.parse(shapeOf(root)), broken]);
  };

  test.each(GEMFILES)("%j is read without the grammar", agrees);

  test("the reader agrees with the grammar", () => {
    const texts = fc.oneof(mutated(GEMFILES), mutated(FIXTURES.gemfile));
    fc.assert(fc.property(texts, (text) => void (parsePlainGemfile(text) && agrees(text))));
  });
});
