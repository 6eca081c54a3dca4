import { expect, test } from "vitest";
import { parseGemLine, printGemLine } from "../../../server/src/core/syntax/gem-line";
import { parseInstalledSpec } from "../../../server/src/core/syntax/gem-metadata";
import { parseGemMetadata } from "../../../server/src/core/syntax/gem-yaml";

test.each([
  ["puma", 'gem "puma"'],
  ["gem", 'gem "gem"'],
  ["gem puma", 'gem "puma"'],
  ["rack >= 3, < 4", 'gem "rack", ">= 3", "< 4"'],
  ['  gem "puma", "~> 6.4"\n', 'gem "puma", "~> 6.4"'],
  ["gem 'puma', '~> 6.4', '>= 6.4.2' # the server", 'gem "puma", "~> 6.4", ">= 6.4.2"'],
  ["gem “puma”, “~> 6.4”", 'gem "puma", "~> 6.4"'],
  [
    'gem("debug", platforms: %i[ mri windows ], require: "debug/prelude")',
    'gem "debug", platforms: %i[ mri windows ], require: "debug/prelude"',
  ],
  ['gem "a", :groups => [:test, :development]', 'gem "a", :groups => [:test, :development]'],
])("%s", (text, line) => {
  expect(printGemLine(parseGemLine(text), '"')).toBe(line);
});

test.each([
  "",
  'gem "a"; system("id")',
  'gem "a", require: `id`',
  'gem "a", git: "#{`id`}"',
  'gem "a"\ngem "b"',
  'gem "a", "newest"',
  "gem install a",
])("%s is refused", (text) => expect(parseGemLine(text)).toBeUndefined());

test.each([
  ["Plain, and folded\n  over two lines", "Plain, and folded over two lines"],
  ["'It''s: quoted'", "It's: quoted"],
  ['"Say \\"hi\\"\\n\\U0001F48E"', 'Say "hi" 💎'],
  ["|-\n  A block\n  of text", "A block of text"],
  ["!binary |-\n  w6k=", "é"],
])("the summary %s", (yaml, summary) => {
  expect(parseGemMetadata(`name: a\nsummary: ${yaml}\ntest_files: []\n`).about.summary).toBe(summary);
});

test("an installed gem's specification tells the same", () => {
  const ruby = `  s.name = "a".freeze
  s.metadata = { "changelog_uri" => "https://example.org/log" } if s.respond_to? :metadata=
  s.homepage = "https://example.org".freeze
  s.summary = "A \\"fine\\" gem \\u2014 really".freeze`;
  expect(parseInstalledSpec(ruby).about).toEqual({
    summary: 'A "fine" gem — really',
    homepage: "https://example.org",
    changelog: "https://example.org/log",
  });
});
