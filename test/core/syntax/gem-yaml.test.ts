import { expect, test } from "vitest";
import { parseGemMetadata } from "../../../server/src/core/syntax/gem-yaml";
import { dedent } from "../../support/files";
import { has, must } from "../../support/programs";

const parse = (text) => parseGemMetadata(dedent(text));

test.skipIf(!has("ruby"))("what RubyGems writes is read, also where two fields share a list", async () => {
  const script = `print Gem::Specification.new("a", "1.10") { |s|
    s.platform = "x86_64-linux"
    s.summary = "Yes: no # maybe"
    s.executables = s.extra_rdoc_files = ["true", "1.0", "caf\\xC3\\xA9".b]
    s.extensions = ["ext/extconf.rb"]
    s.files = ["lib/a.rb", "lib/a.so"]
    s.required_ruby_version = [">= 3.0", "< 3.10"]
    s.metadata = { "changelog_uri" => "https://example.org/log" }
    s.add_dependency "b", "~> 1.0"
  }.to_yaml`;
  expect(parseGemMetadata(await must("ruby", ["-e", script]))).toEqual({
    variant: { name: "a", version: "1.10", platform: "x86_64-linux" },
    about: { summary: "Yes: no # maybe", changelog: "https://example.org/log" },
    executables: ["true", "1.0", "café"],
    hasExtensions: true,
    extensions: ["ext/extconf.rb"],
    binaries: ["lib/a.so"],
    ruby: [
      { operator: ">=", version: "3.0" },
      { operator: "<", version: "3.10" },
    ],
  });
});

test("the metadata of old gems is read: binary strings, anchors, a platform object and a stray quote", () => {
  expect(
    parse(`
      --- !ruby/object:Gem::Specification
      name: !binary |-
        cmFjaw==
      version: !ruby/object:Gem::Version
        prerelease:
        version: 1.0.0
      platform: !ruby/object:Gem::Platform
        cpu: x86
        os: mswin32
        version: "60"
      dependencies:
      - !ruby/object:Gem::Dependency
        requirement: &id001 !ruby/object:Gem::Requirement
          requirements:
          - - ! '>='
            - !ruby/object:Gem::Version
              version: '1.9'
      required_ruby_version: *id001
      summary: ! 'Old

      '
    `),
  ).toMatchObject({
    variant: { name: "rack", version: "1.0.0", platform: "x86-mswin32-60" },
    ruby: [{ operator: ">=", version: "1.9" }],
    about: { summary: "Old" },
  });
});

test("a binary is found at the end of a hundred thousand files", () => {
  const files = Array.from({ length: 100_000 }, (_, index) => `- icons/an icon ${index}.svg\n`).join("");
  expect(parseGemMetadata(`name: a\nfiles:\n${files}- lib/a.so\n- z.rb\n`).binaries).toEqual(["lib/a.so"]);
});

const aliases = Array.from({ length: 30 }, (_, n) => `  k${n + 1}: &a${n + 1} [ *a${n} , *a${n} , *a${n} ]\n`);

test.each([
  ["aliases that multiply", `\n  k0: &a0 [x]\n${aliases.join("")}`],
  ["an alias of itself", "&a [ *a ]"],
  ["an alias without an anchor", "*a"],
  ["deep nesting", "[".repeat(10_000)],
  ["megabytes of items", `[${"a,".repeat(4_000_000)}]`],
])("a field with %s costs only that field", (_, value) => {
  expect(parseGemMetadata(`name: a\nmetadata: ${value}\nexecutables: [b]\nsummary: c\n`)).toMatchObject({
    executables: ["b"],
    about: { summary: "c" },
  });
});
