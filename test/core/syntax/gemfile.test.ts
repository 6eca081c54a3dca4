import { expect, test } from "vitest";
import { printRequirement } from "../../../server/src/core/ruby/requirement";
import { parseGemfile } from "../../../server/src/core/syntax/gemfile";

function parse(text, others = {}) {
  const open = (path) => (path in others ? { path, text: others[path], encoding: "utf8" } : undefined);
  return parseGemfile({ path: "/app/Gemfile", text, encoding: "utf8" }, open);
}

const last = (text) => parse(text).declarations.at(-1);
const git = (url, options = {}) => ({ source: { type: "git", url, options } });

test.each([
  ['gem "a", group: :test', { groups: ["test"] }],
  ['gem("a", :groups => [:x, "y"], :require => false)', { groups: ["x", "y"] }],
  ['gem "a", { "group": %i[x] }', { groups: ["x"] }],
  ['group :x do\n  group(:y, optional: true) { gem "a", group: :z }\nend', { groups: ["x", "y", "z"] }],
  ['platforms :mri do\n  gem "a", platform: :jruby\nend', { groups: ["default"], platforms: ["mri", "jruby"] }],
  ['source "https://b.example" do\n  gem "a"\nend', { source: { type: "gem", remote: "https://b.example" } }],
  ['gem "a", source: "https://b.example"', { source: { type: "gem", remote: "https://b.example" } }],
  ['gem "a", git: "u", branch: "b", submodules: true, glob: "*/*.gemspec"', git("u", { branch: "b" })],
  ['git "u", tag: "v1" do\n  gem "a"\nend', git("u", { tag: "v1" })],
  ['gem "a", github: "o/r", ref: "abc"', git("https://github.com/o/r.git", { ref: "abc" })],
  ['github "rails" do\n  gem "a"\nend', git("https://github.com/rails/rails.git")],
  ['gem "a", gist: "123"', git("https://gist.github.com/123.git")],
  ['gem "a", bitbucket: "o/r"', git("https://o@bitbucket.org/o/r.git")],
  [
    'git_source(:own) { |name| "https://git.example/#{name}.git" }\ngem "a", own: "r"',
    git("https://git.example/r.git"),
  ],
  ['gem "a", path: "../a"', { source: { type: "path", path: "/a" } }],
  ['path "gems" do\n  gem "a"\nend', { source: { type: "path", path: "/app/gems" } }],
  ['install_if -> { RUBY_PLATFORM =~ /darwin/ } do\n  gem "a"\nend', { certain: true, optional: true }],
  ["%w[b a].each { |name| gem name, group: :x }", { name: "a", groups: ["x"], certain: true, editable: false }],
  ['gem "a" if ENV["A"]', { certain: false }],
  ['gem "a", ENV["V"]', { requirement: undefined, groups: ["default"] }],
  ['gem "a", **options', { groups: undefined, source: { type: "unknown" } }],
  ['v = "1"\nv = "2" if ENV["X"]\ngem "a", v', { requirement: undefined }],
])("%s", (text, expected) => {
  expect(last(text)).toMatchObject(expected);
});

test.each([
  ['"1.0"', "= 1.0"],
  ["'>=1', '<2', '!= 1.5'", ">= 1, < 2, != 1.5"],
  ['["> 1", "<= 3"], force_ruby_platform: true', "> 1, <= 3"],
  ['"~> #{V}"', "~> 7.1"],
])("the requirement %s is %s", (written, expected) => {
  expect(printRequirement(last(`V = "7.1".freeze\ngem "a", ${written}`).requirement)).toBe(expected);
});

test("ruby, gemspec, optional groups and included files are read", () => {
  const others = { "/app/.ruby-version": "3.3.5\n", "/app/sub/more.rb": 'gem "b", path: "b"' };
  const gemfile = parse(
    'ruby file: ".ruby-version"\ngemspec name: "x", development_group: :dev\ngroup :o, optional: true do\n  eval_gemfile "sub/more.rb"\nend',
    others,
  );
  expect(gemfile).toMatchObject({
    complete: true,
    ruby: { requirement: [{ operator: "=", version: "3.3.5" }] },
    gemspecs: [{ developmentGroup: "dev" }],
    optionalGroups: ["o"],
    declarations: [
      {
        name: "b",
        groups: ["o"],
        source: { path: "/app/sub/b" },
        nameAt: { file: "/app/sub/more.rb", start: 5, end: 6 },
      },
    ],
  });
  expect(parse('ruby "3.1.4", engine: "jruby", engine_version: "9.4.8.0", patchlevel: "0"').ruby).toMatchObject({
    engine: "jruby",
  });
});

test.each([
  'eval(File.read("x"))',
  "gem name",
  'eval_gemfile "absent"',
  "Dir['*'].each { |it| gem it }",
  'eval_gemfile "Gemfile"',
  "my_gems",
])("after %s, other gems may exist", (text) => {
  expect(parse(text, { "/app/Gemfile": text }).complete).toBe(false);
});

test.each([
  ['gem "a"\ngem "b\ngem "c"\n', "no closing quote", 2],
  ['gem "a"\ngroup :x do\n  gem "b"\n', 'has no "end"', 2],
  ['gem "a"\nend\n', "has no block to close", 2],
  ['gem "a"\n\ngem ‘b’\n', "curly quotes", 3],
])("half-typed %j keeps the gem before it, and says: %s", (text, message, line) => {
  const { parseErrors, declarations, complete } = parse(text);
  expect(parseErrors).toMatchObject([{ message: expect.stringContaining(message) }]);
  expect(text.slice(0, parseErrors[0].at.start).split("\n")).toHaveLength(line);
  expect([declarations[0].name, complete]).toEqual(["a", false]);
});

test("curly quotes in comments and strings are no fault", () => {
  expect(parse('# it’s “fine”\nputs "it’s"\n').parseErrors).toEqual([]);
});
