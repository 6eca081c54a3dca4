// Good files are damaged as people damage them. What Ruby, Bundler or Nix then refuses is an error of ours, and what
// they accept is none.
import { join } from "node:path";
import fc from "fast-check";
import pLimit from "p-limit";
import { expect, test } from "vitest";
import { applyEdits } from "../../server/src/core/text/edit";
import { lineAt } from "../../server/src/core/text/lines";
import { textAt } from "../../server/src/core/text/source";
import { scratch } from "../support/files";
import { open } from "../support/findings";
import { exec, has, must } from "../support/programs";
import { project } from "../support/project";
import { BATCH } from "./arbitraries";

const GEMFILES = [
  `source "https://rubygems.org"

ruby "3.3.8"

# The framework
gem "rails", "~> 8.0.1"
gem "pg", ">= 1.1", "< 2"
gem "bootsnap", "~> 1.18", require: false # Starts faster
gem "tzinfo-data", platforms: [:mingw, :jruby]

group :development, :test do
  gem "debug", platforms: %i[mri mingw], require: "debug/prelude"
  gem "rubocop",
    "~> 1.70",
    require: false
end

gem "puma"
`,
  `source 'https://rubygems.org'
git_source(:work) { |repo| "https://git.example/#{repo}.git" }

version = '3.1'
gem 'rack', "~> #{version}"
gem 'widget', :git => 'https://git.example/widget.git', :branch => 'main'
gem('rake', '13.0.6', group: :test)

platforms :ruby do
  gem 'sqlite3', '>= 2.1', group: [:development, :test]
end

if version != '2.2'
  gem 'webrick'
end
`,
];

const NIX_FILES = [
  `{ pkgs ? import <nixpkgs> { } }:
let
  ruby = pkgs.ruby_3_4; # As in .ruby-version
  gems = pkgs.bundlerEnv {
    name = "demo";
    inherit ruby;
    gemdir = ./.;
    gemset = ./gemset.nix;
    groups = [ "default" "test" ];
    ignoreCollisions = true;
  };
in
pkgs.mkShell {
  packages = [ gems gems.wrappedRuby ] ++ (with pkgs; [ git nodejs ]);
  shellHook = ''
    export PATH="\${gems}/bin:$PATH"
  '';
}
`,
  `with import <nixpkgs> { };
let
  gems = bundlerEnv rec {
    name = "demo-\${version}";
    version = "1.0";
    ruby = ruby_3_4;
    gemdir = ../app;
    gemConfig = defaultGemConfig // {
      pg = attrs: { buildInputs = if stdenv.isDarwin then [ ] else [ libpq ]; };
    };
  };
in
mkShell { packages = [ gems ]; }
`,
];

const swapped = (word) => word[0] + word[2] + word[1] + word.slice(3);

/** Each slip replaces one match of its pattern. */
const ANY_SLIPS = {
  "a lost character": [/["'()[\]{},;:=]/g, ""],
  "a doubled character": [/["'()[\]{},;=]/g, "$&$&"],
  "a lost line": [/^.+\n/gm, ""],
  "a doubled line": [/^.+\n/gm, "$&$&"],
  "a line cut short": [/(?<=\S) .*/g, ""],
  "joined lines": [/\n */g, " "],
  "a no-break space": [/ /g, "\u00a0"],
  "a zero-width space": [/^|$/gm, "\u200b"],
  "curly quotes": [/"([^"\n]*)"/g, "\u201c$1\u201d"],
  "lost quotes": [/["']([^"'\n]*)["']/g, "$1"],
  "mixed quotes": [/"([^"\n]*)"/g, "\"$1'"],
  "a comma at the line's end": [/(?<=\S)$/gm, ","],
  "swapped letters": [/\b[a-z]{3,}\b/g, swapped],
  "a capital letter": [/\b[a-z]{3,}\b/g, (word) => word[0].toUpperCase() + word.slice(1)],
  "a comment with slashes": [/# /g, "// "],
};

const GEMFILE_SLIPS = {
  ...ANY_SLIPS,
  "a requirement after an option": [/(, ["'][~>\d][^"']*["'])(, \w+: [\w:]+)/g, "$2$1"],
  "a lost do": [/ do$/gm, ""],
  "a block without do and end": [/ do$([^]*?)^end\n/gm, "$1"],
  "an equals sign for a colon": [/: /g, " = "],
  "a colon on the wrong side": [/(\w+): /g, ":$1 "],
  "a lost scheme": [/https:\/\//g, ""],
  "a requirement as npm writes it": [/~> /g, "^"],
  "a shell command": [/^gem /gm, "gem install "],
};

const NIX_SLIPS = {
  ...ANY_SLIPS,
  "a slash after a path": [/\.\/[\w./]+/g, "$&/"],
  "a path without its dot": [/\.\/\./g, "./"],
  "a dot for a path": [/\.\/\./g, "."],
  "a comma in a list": [/(?<=\[ \S+) /g, ", "],
  "a comma for a semicolon": [/;/g, ","],
  "a colon for an equals sign": [/ =/g, ":"],
  "single quotes": [/"([^"\n]*)"/g, "'$1'"],
  "a semicolon at the end": [/\n$/g, ";\n"],
  "a lost keyword": [/\b(let|in|with|rec|then|else|inherit)\b/g, ""],
};

/** Each kind of slip is as likely as another, however many places it has. */
function damaged(texts, slips, count) {
  const kinds = Object.entries(slips).map(([slip, [pattern, to]]) => {
    const all = texts.flatMap((good) =>
      [...good.matchAll(pattern)].map(({ index }) => {
        const here = Object.assign(new RegExp(pattern.source, "my"), { lastIndex: index });
        const text = good.replace(here, to);
        return { slip, text, line: textAt(text, lineAt(text, index)) };
      }),
    );
    return fc.constantFrom(...all);
  });
  const samples = [...texts.map((text) => ({ slip: "none", text })), ...fc.sample(fc.oneof(...kinds), count)];
  return [...new Map(samples.map((it) => [it.text, it])).values()];
}

/** The errors of these rules in one file of a project, for each text that the file is given. */
async function errorsFor(name, rules, texts) {
  const base = project(["rack 3.1.16"]);
  const files = texts.flatMap((text, index) =>
    Object.entries({ ...base, [name]: text }).map(([path, content]) => [`${index}/${path}`, content]),
  );
  const { root, findings } = await open(Object.fromEntries(files));
  const errors = findings.filter(({ rule, severity }) => rules.includes(rule) && severity === "error");
  return texts.map((_, index) => errors.filter(({ at }) => at.file === join(root, `${index}`, name)));
}

/** Compares both ways. Then the tool must accept the text that a safe fix of a parse error gives. */
async function compare(name, rules, samples, refusalsOf, isBeyondUs) {
  const texts = samples.map(({ text }) => text);
  const [refusals, errors] = await Promise.all([refusalsOf(texts), errorsFor(name, rules, texts)]);
  const disagreements = samples.flatMap((sample, index) => {
    const [theirs, ours] = [refusals[index], errors[index][0]?.message];
    return !theirs === !ours || isBeyondUs(theirs, errors[index][0], sample)
      ? []
      : { slip: sample.slip, line: sample.line, theirs, ours };
  });
  expect(disagreements).toEqual([]);
  expect(refusals.filter(Boolean).length).toBeGreaterThan(samples.length / 2);

  const fixed = samples.flatMap(({ slip, text }, index) => {
    const fix = errors[index].find(({ rule }) => rule === "syntax")?.fixes.find(({ kind }) => kind === "safe");
    return fix ? { slip, fix: fix.id, text: applyEdits(text, fix.edits) } : [];
  });
  const left = await refusalsOf(fixed.map(({ text }) => text));
  expect(fixed.filter((_, index) => /syntax/i.test(left[index] ?? ""))).toEqual([]);
  expect(fixed.length).toBeGreaterThan(10);
}

/** Compiling is what `ruby -c` does. One process judges all texts, which saves a start for each. */
const JUDGE = `
  require "bundler"
  require "json"
  Bundler.ui.level = "silent"
  $VERBOSE = nil
  puts JSON.generate(JSON.parse($stdin.read.force_encoding("UTF-8")).map do |text|
    RubyVM::InstructionSequence.compile(text)
    Bundler::Dsl.new.eval_gemfile("Gemfile", text)
    nil
  rescue ScriptError, StandardError => e
    "#{e.class}: #{e.message.scrub.strip.lines.first.strip}"
  end)
`;

/** Damaged lines that are still Ruby, and that fail only in ways that we do not follow. */
const NEEDS_RUNNING = [
  // Under a condition, or in an operand.
  /^if |webrick|^ {2}gem$|tzinfo-data,|debug\/prelude$|^version ==|:\w+ (\[|%i)/,
  // A constant, or a method that exists.
  /Version|\b(?<!:)(test|git =>|ruby do)|require:$/,
];

test.skipIf(!has("ruby", "bundle"))(
  "a damaged Gemfile is an error if Ruby or Bundler refuses it, and only then",
  async () => {
    const cwd = scratch({ Gemfile: "" });
    const refusalsOf = async (texts) =>
      JSON.parse(await must("ruby", ["-e", JUDGE], { cwd, input: JSON.stringify(texts) }));
    // Bundler reads a Gemfile without a source, and fails only once it looks for the gems.
    const isBeyondUs = (theirs, ours, { line }) =>
      theirs
        ? !theirs.startsWith("SyntaxError") && NEEDS_RUNNING.some((it) => it.test(line))
        : ours.code === "no-source";
    const samples = damaged(GEMFILES, GEMFILE_SLIPS, BATCH);
    await compare("Gemfile", ["syntax", "invalid-gemfile"], samples, refusalsOf, isBeyondUs);
  },
);

test.skipIf(!has("nix-instantiate"))("a damaged Nix file is an error exactly if Nix does not parse it", async () => {
  const limit = pLimit(2);
  const refusalOf = async (input) => {
    const { status, stderr } = await exec("nix-instantiate", ["--parse", "--store", "dummy://", "-"], { input });
    return status === 0 ? undefined : /error: .*/.exec(stderr)[0];
  };
  const refusalsOf = (texts) => Promise.all(texts.map((text) => limit(refusalOf, text)));
  await compare("shell.nix", ["syntax"], damaged(NIX_FILES, NIX_SLIPS, BATCH / 2), refusalsOf, () => false);
});
