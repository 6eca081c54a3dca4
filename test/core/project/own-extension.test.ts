import { expect, test } from "vitest";
import { ownExtensionNeeds } from "../../../server/src/core/project/gems/own-extension";
import { open } from "../../support/findings";
import { ownGem, SNAPPY_EXTCONF } from "../../support/own-gem";

async function inputsOf(files) {
  const own = ownExtensionNeeds((await open(files)).projects[0]);
  return own && [own.scripts, own.buildInputs, own.nativeBuildInputs].map((it) => it.join(" "));
}

const SCRIPT = "ext/widget/extconf.rb";
const PLAIN = 'require "mkmf"\ncreate_makefile("widget/widget")\n';

test.each([
  ["a list", `s.extensions = ["${SCRIPT}"]`],
  ["a list of words", `s.extensions = %w[./${SCRIPT}]`],
  ["an addition", `s.extensions << '${SCRIPT}'`],
  ["a glob", 's.extensions = Dir["ext/**/extconf.rb"]'],
])("the script is found through %s", async (_, setting) => {
  expect(await inputsOf(ownGem({ [SCRIPT]: SNAPPY_EXTCONF }, setting))).toEqual([SCRIPT, "snappy", "pkg-config"]);
});

test("a script that the gemspec does not name is left out", async () => {
  const files = { [SCRIPT]: PLAIN, "ext/old/extconf.rb": SNAPPY_EXTCONF };
  expect(await inputsOf(ownGem(files))).toEqual([SCRIPT, "", ""]);
  expect(await inputsOf(ownGem(files, ""))).toBeUndefined();
});

test("headers that the C files include count, and so do tools", async () => {
  const files = {
    [SCRIPT]: `require "mkmf"\nfind_executable("ragel") or abort\n${PLAIN}`,
    "ext/widget/widget.c": "#include <ruby.h>\r\n#include <yaml.h>\r\n",
  };
  expect(await inputsOf(ownGem(files))).toEqual([SCRIPT, "libyaml", "ragel pkg-config"]);
});

test("a library that is optional, or whose source is in the tree, is not needed", async () => {
  expect(await inputsOf(ownGem({ [SCRIPT]: `have_library("snappy")\n${PLAIN}` }))).toEqual([SCRIPT, "", ""]);
  const vendored = { [SCRIPT]: SNAPPY_EXTCONF, "vendor/snappy/snappy-c.h": "" };
  expect(await inputsOf(ownGem(vendored))).toEqual([SCRIPT, "", ""]);
});

test("build products and installed gems are not taken for the library's source", async () => {
  const others = { "lib/snappy/snappy.so": "", "tmp/snappy/snappy-c.h": "", "vendor/bundle/snappy/snappy-c.h": "" };
  expect(await inputsOf(ownGem({ [SCRIPT]: SNAPPY_EXTCONF, ...others }))).toEqual([SCRIPT, "snappy", "pkg-config"]);
});

test("a Rust extension needs cargo", async () => {
  const files = { [SCRIPT]: 'require "rb_sys/mkmf"\ncreate_rust_makefile("widget")\n', "ext/widget/Cargo.toml": "" };
  expect(await inputsOf(ownGem(files))).toEqual([SCRIPT, "", "cargo rustc rustPlatform.bindgenHook"]);
});
