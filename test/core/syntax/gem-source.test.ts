import { readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { describeNeeds } from "../../../server/src/core/project/gems/need-words";
import { LIBRARIES, libraryNamed } from "../../../server/src/core/ruby/libraries";
import { parseElf } from "../../../server/src/core/syntax/gem-source/elf";
import { needsOf } from "../../../server/src/core/syntax/gem-source/needs";
import { elf } from "../../support/gems";

const EXTCONF = "ext/extconf.rb";

function read(files, elves = {}) {
  const names = [...Object.keys(files), ...Object.keys(elves)];
  return needsOf({
    extensions: names.filter((name) => /^ext\/(extconf\.rb|Rakefile)$/.test(name)),
    names,
    texts: new Map(Object.entries(files)),
    elves: new Map(Object.entries(elves).map(([name, bytes]) => [name, parseElf(bytes)])),
  });
}

/** What the gem cannot do without. */
function required(files) {
  return read(files).flatMap(({ kind, name, isOptional }) => (isOptional ? [] : (name ?? kind)));
}

const built = (script, more = {}) => ({ [EXTCONF]: `require "mkmf"\n${script}\ncreate_makefile("a")\n`, ...more });

describe("a build script", () => {
  test.each([
    ['abort "no" unless have_library("snappy")', ["snappy"]],
    ['have_header("duckdb.h") or raise "no"', ["duckdb.h"]],
    ['unless pkg_config("libsodium")\n  warn "no"\n  exit 1\nend', ["libsodium"]],
    ['def need(name)\n  have_library(name) || abort\nend\nneed "yaml"\nneed "zstd"', ["yaml", "zstd"]],
    ['%w[gd png].each { |it| fail "no" unless have_library(it) }', ["gd", "png"]],
    ['abort unless have_library("mysqlclient") || have_library("sqlite3")', ["mysqlclient"]],
    ["$CFLAGS << `curl-config --cflags`", ["curl-config"]],
    ['$LIBS << " -lmaxminddb"', ["maxminddb"]],
    ['abort unless find_executable("cmake")', ["cmake"]],
    ['if RUBY_PLATFORM =~ /linux/\n  have_library("pam") or abort\nend', ["pam"]],
    ['have_library("obscure") or abort', ["obscure"]],
    ['File.open("a.tgz", "wb") { |it| it << URI.open("https://example.org/a.tgz").read }', ["download"]],
    ['MiniPortile.new("a", "1").cook', ["download"]],
    ['system("git clone https://example.org/a") or abort', ["download"]],
  ])("cannot do without what it stops for: %s", (script, names) => expect(required(built(script))).toEqual(names));

  test.each([
    'have_library("snappy")',
    '$defs << "-DZ" if have_header("zlib.h")',
    'have_library("pthread") or abort\nhave_header("sys/epoll.h") or abort',
    'if RUBY_PLATFORM =~ /mingw|darwin/\n  have_library("ssl") or abort\nend',
    'if with_config("system-libraries")\n  have_library("sqlite3") or abort\nend',
    'have_library("ssl") or abort if ENV["WITH_SSL"]',
    'have_library("ssl") or abort if Something.unknown?',
    'begin\n  have_library("ssl") or raise "no"\nrescue\n  warn "without"\nend',
    'begin\n  URI.open("https://example.org/agent")\nrescue StandardError\n  nil\nend',
    'def unused\n  have_library("ssl") or abort\nend',
    '# have_library("ssl") or abort',
    'have_library("ssl") or abort(((',
  ])("needs nothing that it survives: %s", (script) => expect(required(built(script))).toEqual([]));

  test("needs no library or archive that the gem carries", () => {
    expect(required(built('have_header("zstd.h") or abort', { "ext/libzstd/zstd.h": "" }))).toEqual([]);
    expect(required(built('MiniPortile.new("a", "1").cook', { "ports/a-1.tar.gz": "" }))).toEqual([]);
  });

  test("is followed into the files that it loads, and cited there", () => {
    const needs = read(built('require_relative "checks"', { "ext/checks.rb": '\n\nhave_library("gsl") or abort\n' }));
    expect(describeNeeds(needs)).toBe("compiles against gsl (ext/checks.rb:3)");
  });

  test("needs the headers that its C files always include", () => {
    const code = "#include <ruby.h>\n#include <geos_c.h>\n#ifdef HAVE_ZLIB_H\n#include <zlib.h>\n#endif\n";
    expect(describeNeeds(read(built("", { "ext/a.c": code })))).toBe("compiles against geos_c.h (ext/a.c:2)");
  });

  test("needs no header without which it compiles nothing", () => {
    const script = 'if have_header("geos_c.h")\n  create_makefile("a")\nelse\n  File.write("Makefile", "")\nend';
    const files = { [EXTCONF]: script, "ext/a.c": "#include <geos_c.h>\n" };
    expect(describeNeeds(read(files))).toBe("may use geos_c.h (ext/a.c:1)");
  });

  test("may be a Rakefile, of which only the default task counts", () => {
    const rakefile = `task default: "needs:check"
      namespace :needs do
        task(:check) { PKGConfig.check_version?("atk") or NativePackageInstaller.install(debian: "a") or exit(false) }
      end
      task(:release) { sh "curl https://example.org" }`;
    expect(required({ "ext/Rakefile": rakefile })).toEqual(["atk"]);
  });

  test("cannot put a link into a message", () => {
    const needs = read(built('have_library("[a](command:b)") or abort'));
    expect(describeNeeds(needs)).toBe("compiles against ?a??command?b? (ext/extconf.rb:2)");
  });

  test("that never ends is given up", () => {
    expect(required(built("def a\n  a; a; a\nend\na"))).toEqual([]);
  });
});

describe("Rust", () => {
  const crate = { [EXTCONF]: 'require "mkmf"\nrequire "rb_sys/mkmf"\n', "ext/Cargo.toml": "" };
  const locked = (name, source) => `[[package]]\nname = "${name}"\nversion = "1.0.0"\nsource = "${source}"\n`;

  test("is told with the place of Cargo.lock, and any crate from git", () => {
    expect(read(crate)).toEqual([{ kind: "rust", file: EXTCONF, line: 2 }]);
    expect(read({ ...crate, "ext/Cargo.lock": locked("magnus", "git+https://example.org/m") })).toMatchObject([
      { lockfile: "ext/Cargo.lock", gitCrate: "magnus" },
    ]);
  });

  test("needs the library of a crate that links the system's", () => {
    expect(required({ ...crate, "Cargo.lock": locked("openssl-sys", "registry+r") })).toEqual(["rust", "openssl"]);
  });
});

test.each([
  ['ffi_lib "sodium"', ["sodium"]],
  ["ffi_lib %w[libarchive.so.13 libarchive.13.dylib]", ["libarchive.so.13"]],
  ['NAME = ENV["MAGIC"] || "libmagic.so.1"\nffi_lib NAME', ["libmagic.so.1"]],
  ['ffi_lib "obscure"', ["obscure"]],
  ["ffi_lib FFI::Library::LIBC", []],
  ['ffi_lib "c"', []],
  ['ffi_lib File.join(__dir__, "own.so")', []],
  ['begin\n  ffi_lib "sodium"\nrescue LoadError\n  nil\nend', []],
  ['ffi_lib "kernel32" if windows?', []],
])("through FFI, %s needs %j", (code, names) => expect(required({ "lib/a.rb": code })).toEqual(names));

test("ELF files need a loader, and the libraries that neither glibc nor the gem has", () => {
  const elves = {
    "exe/a": elf(["libc.so.6", "libown.so"], { isProgram: true }),
    "lib/libown.so": elf(["libz.so.1", "libm.so.6"]),
  };
  expect(describeNeeds(read({}, elves))).toBe(
    "contains a prebuilt program (exe/a), and is linked against libz.so.1 (lib/libown.so)",
  );
});

test.skipIf(process.platform !== "linux")("a real program's headers are read", () => {
  const needed = expect.arrayContaining([expect.stringMatching(/^libc\./)]);
  expect(parseElf(readFileSync("/bin/bash"))).toMatchObject({ isProgram: true, needed });
});

test("the table has each name once, and finds a package by any spelling", () => {
  const names = LIBRARIES.flatMap(({ stems, headers }) => [...stems, ...headers]);
  expect(names.filter((name, index) => names.indexOf(name) !== index)).toEqual([]);
  const spellings = ["xml2", "libxml-2.0", "libxml/tree.h", "xml2-config", "libxml2.so.2", "libxml2.2.dylib"];
  expect(spellings.map((it) => libraryNamed(it)?.attribute)).toEqual(spellings.map(() => "libxml2"));
});
