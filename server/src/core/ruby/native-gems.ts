import {
  type BrokenDefault,
  CXX_LIBRARY,
  ffiBindings,
  inputBindings,
  type NativeGem,
  PATCH_ELF,
  scriptBinding,
} from "./recipes";
import { inRange } from "./requirement";
import { RUST_GEMS } from "./rust-gems";

const OLDER_JEKYLL = { gem: "jekyll", requirement: "~> 4.2.2", update: ["jekyll", "jekyll-sass-converter"] };
const DEFAULTS = "its entry in nixpkgs' defaultGemConfig";

function tailwind(gem: string, versions: string, attribute: string, file: string): NativeGem {
  return {
    gem,
    versions,
    needs:
      "includes the tailwindcss program only in its precompiled gem, so TAILWINDCSS_INSTALL_DIR must point to that program's folder",
    evidence: `the gem's ${file}`,
    hasVariants: true,
    variable: { name: "TAILWINDCSS_INSTALL_DIR", value: `"\${@{${attribute}}}/bin"` },
    override: [
      "dontBuild = false;",
      scriptBinding("postPatch", [
        `tailwind=\${@{${attribute}}}/bin;`,
        `sed -i "s|ENV\\[.TAILWINDCSS_INSTALL_DIR.\\]|'$tailwind'|" ${file};`,
      ]),
    ],
  };
}

function lacksProgram(gem: string, program: string, versions?: string): NativeGem {
  const needs = `includes the ${program} program only in its precompiled gem`;
  return { gem, versions, needs, evidence: "the gem's packaging task", hasVariants: true };
}

function rdkafka(versions: string): NativeGem {
  return {
    gem: "rdkafka",
    versions,
    needs: "builds its own librdkafka, unless RDKAFKA_EXT_PATH points to an existing one",
    evidence: "the gem's ext/Rakefile",
    override: ['RDKAFKA_EXT_PATH = "${@{rdkafka}}";'],
  };
}

function library(gem: string, name: string, packages: readonly string[], pattern: RegExp): NativeGem {
  return { gem, needs: `compiles against ${name}`, evidence: DEFAULTS, shell: { packages, pattern } };
}

function ffi(gem: string, name: string, loads: readonly string[], evidence = DEFAULTS): NativeGem {
  return { gem, needs: `loads ${name} through FFI`, evidence, loads };
}

/** nixpkgs' entry puts a store path in place of the library's name, which these releases write in another way. */
function unpatched(row: NativeGem, versions: string, brokenDefault: BrokenDefault): NativeGem {
  const evidence = `the gem's ffi_lib calls at each release, and ${DEFAULTS} from 2023 to 2026`;
  return { ...row, versions, evidence, brokenDefault, override: ffiBindings(row.loads ?? []), confidence: "built" };
}

const VIPS = ffi("ruby-vips", "libvips", ["vips"]);
// These releases open GLib before libvips. Later ones take its functions from libvips.
const VIPS_AND_GLIB = ffi("ruby-vips", "libvips and GLib", ["vips", "glib"]);
const RBNACL = ffi("rbnacl", "libsodium", ["libsodium"]);
const NO_SUCH_TEXT =
  "nixpkgs' default entry patches code that this version does not have, so the gem builds but then fails to load.";

const NOKOGIRI: NativeGem = {
  gem: "nokogiri",
  needs: "compiles against libxml2, libxslt and zlib",
  evidence: DEFAULTS,
  override: [
    ...inputBindings(["libxml2", "libxslt", "zlib"], ["pkg-config"]),
    'buildFlags = [ "--use-system-libraries" ];',
  ],
};

/** The first matching row is used. */
export const NATIVE_GEMS: readonly NativeGem[] = [
  {
    gem: "sass-embedded",
    versions: "< 1.63",
    needs: "downloads its compiler while it is built, unless SASS_EMBEDDED points to an archive of it",
    evidence: "the gem's ext/sass/Rakefile, and public Jekyll sites that set the variable",
    coveredFrom: "23.11",
    isDefaultForLater: true,
    download:
      "https://github.com/sass/dart-sass-embedded/releases/download/@{version}/sass_embedded-@{version}-@{target}.tar.gz",
    override: ["SASS_EMBEDDED = @{download};", PATCH_ELF],
    older: OLDER_JEKYLL,
  },
  {
    gem: "sass-embedded",
    versions: "< 1.80.7",
    needs: "downloads Dart Sass while it is built, unless DART_SASS points to an archive of it",
    evidence: "the gem's ext/sass/Rakefile, and Discourse's package in nixpkgs",
    coveredFrom: "23.11",
    download: "https://github.com/sass/dart-sass/releases/download/@{version}/dart-sass-@{version}-@{target}.tar.gz",
    override: ["DART_SASS = @{download};", PATCH_ELF],
    older: OLDER_JEKYLL,
  },
  {
    gem: "sass-embedded",
    versions: "< 1.100",
    needs: "downloads Dart Sass while it is built, unless its Rakefile is patched",
    evidence: "the gem's ext/sass/Rakefile",
    coveredFrom: "23.11",
    hasVariants: true,
    older: OLDER_JEKYLL,
  },
  {
    gem: "sass-embedded",
    needs: "downloads Dart Sass while it is built, unless its Rakefile is patched",
    evidence: "the gem's ext/sass/Rakefile, run under nixpkgs' patch of July 2026",
    coveredFrom: "23.11",
    hasVariants: true,
    brokenDefault: {
      reason: "nixpkgs' patch skips the task that creates the gem's output folder, so the build stops with ENOENT.",
      mayBeMendedFrom: "26.11",
    },
    extendsDefault: true,
    confidence: "built",
    override: [
      `postPatch = (base.postPatch or "") + ''\n  sed -i '/^ARCHDIR = /a mkdir_p ARCHDIR' ext/sass/Rakefile;\n'';`,
    ],
    older: OLDER_JEKYLL,
  },
  {
    ...library("pg", "PostgreSQL's client library", ["postgresql"], /postgres|libpq/i),
    override: [
      'buildFlags = [ "--with-pg-config=${@{postgresql}.pg_config or (@{lib.getDev} @{postgresql})}/bin/pg_config" ];',
    ],
    shell: { packages: ["postgresql", "pkg-config"], pattern: /postgres|libpq/i },
  },
  {
    ...library("mysql2", "MySQL's client library", ["libmysqlclient"], /mysql|mariadb/i),
    override: ["buildInputs = [ @{libmysqlclient} @{zlib} @{openssl} ];"],
  },
  {
    ...library("sqlite3", "SQLite", ["sqlite", "pkg-config"], /sqlite/i),
    versions: "< 1.5",
    override: ["buildInputs = [ @{sqlite} ];"],
  },
  {
    gem: "sqlite3",
    needs: "needs pkg-config and SQLite",
    evidence: DEFAULTS,
    override: [
      "nativeBuildInputs = [ @{pkg-config} ];",
      "buildInputs = [ @{sqlite} ];",
      'buildFlags = [ "--enable-system-libraries" ];',
    ],
    shell: { packages: ["pkg-config"], pattern: /pkg-?conf/ },
  },
  // It includes its own libxml2 and libxslt. From 1.11, Bundler installs a precompiled gem.
  { ...NOKOGIRI, versions: "< 1.11", shell: { packages: ["zlib"], pattern: /zlib/, needs: "compiles against zlib" } },
  NOKOGIRI,
  { ...library("psych", "libyaml", ["libyaml"], /libyaml/), versions: ">= 5" },
  library("rmagick", "ImageMagick", ["imagemagick", "pkg-config"], /magick/i),
  library("charlock_holmes", "ICU", ["icu", "zlib"], /\bicu/),
  library("idn-ruby", "libidn", ["libidn"], /libidn/),
  library("curb", "libcurl", ["curl"], /curl/),
  unpatched(VIPS_AND_GLIB, ">= 2, < 2.1", { reason: NO_SUCH_TEXT, brokenFrom: "23.05" }),
  { ...VIPS_AND_GLIB, versions: ">= 2.1, < 2.2.2" },
  unpatched(VIPS, ">= 2.3", {
    reason: "In this version, nixpkgs' default entry replaces only part of a method call, which causes a syntax error.",
    mayBeMendedFrom: "25.11",
    mendedFrom: "26.05",
  }),
  VIPS,
  ffi("ethon", "libcurl", ["curl"]),
  unpatched(RBNACL, "= 6.0.0", { reason: NO_SUCH_TEXT, brokenFrom: "25.05" }),
  unpatched(RBNACL, "> 6.0.0, < 7.1.2", {
    reason:
      "nixpkgs' default entry patches only one of the two places that load it, and the other place does not find nixpkgs' libsodium.",
    brokenFrom: "26.05",
  }),
  RBNACL,
  ffi("ffi-rzmq-core", "ZeroMQ", ["zeromq"]),
  {
    ...ffi("ffi-libarchive", "libarchive", ["libarchive"], "the gem's lib/ffi-libarchive/archive.rb"),
    override: ffiBindings(["libarchive"]),
  },
  { gem: "mini_racer", needs: "links against V8", evidence: DEFAULTS },
  {
    gem: "libv8-node",
    needs: "downloads Node's source while it is built, and the build has no network",
    evidence: "Discourse's package in nixpkgs",
    hasVariants: true,
    override: [
      "dontBuild = false;",
      `postPatch = ''
  for step in download-node extract-node build-libv8 build-monolith inject-libv8; do
    echo '#!/bin/sh' > libexec/$step;
  done;
  v8=\${@{nodejs_@{major}}.libv8}; obj=vendor/v8/\${@{stdenv.hostPlatform.system}}/libv8/obj;
  links="ln -s $v8/lib/libv8.a $obj/libv8_monolith.a && ln -s $v8/include vendor/v8/";
  echo "cd ../.. && mkdir -p $obj && $links" >> libexec/inject-libv8;
'';`,
    ],
  },
  { ...tailwind("tailwindcss-ruby", "< 4", "tailwindcss", "lib/tailwindcss/ruby.rb"), confidence: "built" },
  { ...tailwind("tailwindcss-ruby", ">= 4", "tailwindcss_4", "lib/tailwindcss/ruby.rb"), confidence: "built" },
  tailwind("tailwindcss-rails", ">= 2.0.26, < 3", "tailwindcss", "lib/tailwindcss/commands.rb"),
  lacksProgram("tailwindcss-rails", "tailwindcss", ">= 2, < 2.0.26"),
  lacksProgram("thruster", "thrust"),
  {
    ...lacksProgram("litestream", "litestream", ">= 0.2"),
    // nixpkgs' Litestream may be of another series than the gem is written for.
    variable: { name: "LITESTREAM_INSTALL_DIR", value: '"${@{litestream}}/bin"', isRisky: true },
  },
  {
    gem: "libdatadog",
    needs: "includes its library only in its precompiled gem, and datadog's profiler is turned off without it",
    evidence: "the gem's packaging task, and issues 2226 and 3503 of dd-trace-rb",
    hasVariants: true,
    isMinor: true,
  },
  {
    gem: "wkhtmltopdf-binary",
    needs: "chooses a program for your Linux distribution and unpacks it into the gem's folder, which is read-only",
    evidence: "the gem's bin/wkhtmltopdf",
    // nixpkgs has wkhtmltopdf only for Linux. On macOS, it is enough to unpack the gem's program during the build.
    override: [
      `postInstall = if @{stdenv.hostPlatform.isLinux} then ''
  installed=$(cat $out/nix-support/gem-meta/install-path);
  echo 'exec "\${@{wkhtmltopdf}}/bin/wkhtmltopdf", *ARGV' > $installed/bin/wkhtmltopdf;
'' else ''
  find $out -name 'wkhtmltopdf_macos_*.gz' -exec chmod +x {} ';' -exec gunzip {} ';';
'';`,
    ],
  },
  {
    ...library("duckdb", "libduckdb", ["duckdb"], /duckdb/),
    evidence: "the gem's ext/duckdb/extconf.rb",
    override: inputBindings(["duckdb"], []),
  },
  {
    gem: "appsignal",
    needs:
      "downloads its agent while it is built. Without network access, it builds without the agent and then reports no data",
    evidence: "the gem's ext/extconf.rb",
    isMinor: true,
  },
  {
    gem: "sorbet-static",
    needs: "contains a prebuilt program, which does not start on NixOS unless it is patched",
    evidence: "it is published precompiled only, and nixpkgs patches no gem by itself",
    isPrecompiled: true,
    override: [PATCH_ELF, ...inputBindings([CXX_LIBRARY], [])],
  },
  {
    gem: "skylight",
    needs:
      "downloads its agent while it is built. Without network access, it builds without the agent and then reports no data",
    evidence: "the gem's ext/extconf.rb and lib/skylight/native.rb",
    variable: { name: "SKYLIGHT_DISABLE_AGENT", value: '"true"', isRisky: true },
  },
  ...["= 0.12.1", "= 0.13.1", "= 0.14.1"].map(rdkafka),
  { ...rdkafka(">= 0.15.1"), confidence: "built" },
  { gem: "rdkafka", needs: "builds its own librdkafka, which it downloads", evidence: "the gem's ext/Rakefile" },
  {
    gem: "mimemagic",
    versions: ">= 0.3.7",
    needs: "needs freedesktop.org's MIME database while it is built",
    evidence: DEFAULTS,
    variable: {
      name: "FREEDESKTOP_MIME_TYPES_PATH",
      value: '"${@{shared-mime-info}}/share/mime/packages/freedesktop.org.xml"',
    },
    override: ['FREEDESKTOP_MIME_TYPES_PATH = "${@{shared-mime-info}}/share/mime/packages/freedesktop.org.xml";'],
    shell: { packages: [], pattern: /FREEDESKTOP_MIME_TYPES_PATH/ },
  },
  {
    gem: "ruby-magic",
    versions: ">= 0.3.2",
    needs: "compiles against libmagic",
    evidence: "GitLab's package in nixpkgs",
    override: ["buildInputs = [ @{file} ];", 'buildFlags = [ "--enable-system-libraries" ];'],
  },
  {
    ...library("static_holmes", "ICU", ["icu", "zlib"], /\bicu/),
    evidence: "GitLab's package in nixpkgs",
    override: ["nativeBuildInputs = [ @{which} ];", "buildInputs = [ @{icu} @{zlib} ];"],
  },
  ...RUST_GEMS,
];

export function nativeGemOf(name: string, version: string): NativeGem | undefined {
  return NATIVE_GEMS.find((it) => it.gem === name && inRange(version, it.versions));
}

/** Whether the release is known to need more than a compiler: a library, the network, Rust or a prebuilt program. */
export function isKnownNativeGem(name: string, version: string): boolean {
  return nativeGemOf(name, version) !== undefined;
}
