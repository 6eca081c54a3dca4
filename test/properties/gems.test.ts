import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { sourceRecipeOf } from "../../server/src/core/project/gems/derived-recipes";
import { parseElf } from "../../server/src/core/syntax/gem-source/elf";
import { readArchive } from "../../server/src/host/registry/gem-source";
import { elf, extension, gem, tar } from "../support/gems";
import { mutated } from "./arbitraries";

const SCRIPTS = [
  'require "mkmf"\ndef need(a, *b)\n  have_library(a) or yield\nend\n%w[z ssl].each { |it| need(it) { abort "#{it}" } }\ncreate_makefile "a"\n',
  'case RUBY_PLATFORM\nwhen /linux/ then $LIBS << " -lgd"\nelse exit\nend\nbegin\n  URI.open("https://a")\nrescue => e\n  raise\nend\n',
  'task default: :a\nfile "a" => %w[b] do\n  sh "cmake ."\nend\nNAMES = ["sodium", "libsodium.so.23"]\nffi_lib NAMES\nffi_lib "zmq"\n',
];
const BINARY = elf(["libz.so.1"], { isProgram: true });

const read = (bytes) => readArchive(Readable.from([bytes]), { name: "a", version: "1.0", platform: "ruby" });

/** The bytes with a few changed, and perhaps cut short. */
function damaged(bytes) {
  const place = fc.nat(bytes.length - 1);
  const changes = fc.array(fc.tuple(place, fc.nat(255)), { maxLength: 8 });
  return fc.tuple(changes, fc.option(place, { nil: undefined, freq: 2 })).map(([pairs, end]) => {
    const copy = Buffer.from(bytes);
    for (const [at, byte] of pairs) copy[at] = byte;
    return copy.subarray(0, end);
  });
}

test("any script is read to an end, and each need cites a line that exists", () =>
  fc.assert(
    fc.asyncProperty(mutated(SCRIPTS), async (text) => {
      const { needs } = await read(extension("a 1.0", text, { "lib/a.rb": text }).bytes);
      for (const { line } of needs) expect(line).toBeLessThanOrEqual(text.split("\n").length);
      // A gem's own words must never become Nix code.
      expect(sourceRecipeOf(needs)?.override?.join() ?? "").not.toMatch(/\$\{(?!@)|`|\$\(/);
    }),
  ));

test("a damaged archive gives a reading, or is rejected", () => {
  const files = { "lib/a.rb": SCRIPTS[2], "exe/a": BINARY };
  const inner = damaged(tar(files)).map((bytes) => gem("a 1.0", { data: gzipSync(bytes) }).bytes);
  return fc.assert(
    fc.asyncProperty(fc.oneof(damaged(gem("a 1.0", { files }).bytes), inner), async (bytes) => {
      expect([
        { needs: expect.any(Array), digest: expect.any(String) },
        { problem: expect.any(String) },
      ]).toContainEqual(await read(bytes));
    }),
  );
});

test("damaged ELF headers give plain names, or nothing", () =>
  fc.assert(
    fc.property(damaged(BINARY), (bytes) => {
      expect(parseElf(bytes)?.needed.join("") ?? "").toMatch(/^[\w.+-]*$/);
    }),
  ));
