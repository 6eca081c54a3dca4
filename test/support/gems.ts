import { createHash } from "node:crypto";
import { gzipSync } from "node:zlib";

export function tarHeader(name, size, type = "0") {
  const header = Buffer.alloc(512);
  const fields = {
    0: name,
    100: "0000755",
    108: "0000000",
    116: "0000000",
    124: size.toString(8).padStart(11, "0"),
    136: "00000000000",
    148: `        ${type}`,
    257: "ustar\x0000",
  };
  for (const [offset, text] of Object.entries(fields)) header.write(text, Number(offset));
  const checksum = header.reduce((sum, byte) => sum + byte, 0);
  header.write(`${checksum.toString(8).padStart(6, "0")}\0`, 148);
  return header;
}

export function tar(files) {
  const blocks = Object.entries(files).flatMap(([name, content]) => {
    const body = Buffer.from(content);
    return [tarHeader(name, body.length), body, Buffer.alloc(-body.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

const list = (items) => (items.length > 0 ? items.map((item) => `\n- ${item}`).join("") : " []");

function requirement(text, margin) {
  const pairs = text.split(", ").map((it) => it.split(" "));
  const lines = pairs.flatMap(([operator, version]) => [
    `- - "${operator}"`,
    "  - !ruby/object:Gem::Version",
    `    version: '${version}'`,
  ]);
  return ["!ruby/object:Gem::Requirement", "requirements:", ...lines].join(`\n${margin}`);
}

/**
 * A .gem that RubyGems installs. `text` is "name version[-platform] dependency...". `requirements` holds what the
 * dependencies must meet, `payload` makes it large, `files` adds or replaces files, and `about` is YAML with its summary.
 * `data` replaces the bytes of data.tar.gz.
 */
export function gem(
  text,
  {
    executables = [],
    extensions = [],
    requirements = {},
    ruby = ">= 0",
    payload = "",
    dataFirst = false,
    about = "summary: A gem for tests",
    files: own = {},
    data = undefined,
  } = {},
) {
  const [name, fullVersion, ...dependencies] = text.split(" ");
  const [version, platform = "ruby"] = fullVersion.split(/-(.*)/, 2);
  const files = {
    [`lib/${name}.rb`]: `puts "${name} ${fullVersion}"\n`,
    payload,
    ...Object.fromEntries(executables.map((it) => [`bin/${it}`, `puts "${name}"\n`])),
    ...own,
  };
  const needs = dependencies.map((it) => {
    const wanted = requirement(requirements[it] ?? ">= 0", "    ");
    return `!ruby/object:Gem::Dependency\n  name: ${it}\n  requirement: ${wanted}\n  type: :runtime\n  version_requirements: ${wanted}`;
  });
  const metadata = `--- !ruby/object:Gem::Specification
name: ${name}
version: !ruby/object:Gem::Version
  version: '${version}'
platform: ${platform}
authors:${list(["Test"])}
bindir: bin
date: 2025-01-01 00:00:00.000000000 Z
dependencies:${list(needs)}
executables:${list(executables)}
extensions:${list(extensions)}
files:${list(Object.keys(files))}
require_paths:${list(["lib"])}
required_ruby_version: ${requirement(ruby, "  ")}
rubygems_version: 3.3.15
specification_version: 4
${about}
`;
  const members = [
    ["metadata.gz", gzipSync(metadata)],
    ["data.tar.gz", data ?? gzipSync(tar(files), { level: 1 })],
  ];
  const bytes = tar(Object.fromEntries(dataFirst ? members.reverse() : members));
  const digest = createHash("sha256").update(bytes).digest("hex");
  const wants = dependencies.map((it) => `${it}:${(requirements[it] ?? ">= 0").replaceAll(", ", "&")}`).join(",");
  return {
    name,
    fullVersion,
    fullName: `${name}-${fullVersion}`,
    bytes,
    digest,
    indexLine: `${fullVersion} ${wants}|checksum:${digest},ruby:${ruby.replaceAll(", ", "&")}`,
  };
}

/** A gem whose ext/extconf.rb is this script. */
export function extension(text, script, files = {}) {
  return gem(text, { extensions: ["ext/extconf.rb"], files: { "ext/extconf.rb": script, ...files } });
}

/** The headers of a 64-bit ELF file that needs these libraries. A program names a loader as well. */
export function elf(needed, { isProgram = false } = {}) {
  const [dynamicAt, stringsAt] = [256, 512];
  const bytes = Buffer.alloc(1024);
  const word = (value, at) => bytes.writeBigUInt64LE(BigInt(value), at);
  const segments = [[1, 0, bytes.length], [2, dynamicAt, 16 * (needed.length + 1)], ...(isProgram ? [[3, 0, 0]] : [])];
  bytes.write("\x7fELF\x02\x01", "latin1");
  word(64, 32);
  bytes.writeUInt16LE(56, 54);
  bytes.writeUInt16LE(segments.length, 56);
  for (const [index, [type, offset, size]] of segments.entries()) {
    const at = 64 + index * 56;
    bytes.writeUInt32LE(type, at);
    word(offset, at + 8);
    word(offset, at + 16);
    word(size, at + 32);
  }
  const strings = `\0${needed.join("\0")}\0`;
  const entries = [[5, stringsAt], ...needed.map((name) => [1, strings.indexOf(`\0${name}\0`) + 1])];
  for (const [index, value] of entries.flat().entries()) word(value, dynamicAt + index * 8);
  bytes.write(strings, stringsAt);
  return bytes;
}

/** The gem, with a date in the registry's index, as rubygems.org writes it. */
export function publishedAgo(made, days) {
  const time = new Date(Date.now() - days * 24 * 3_600_000).toISOString().replace(/\.\d+/, "");
  return { ...made, indexLine: `${made.indexLine},created_at:${time}` };
}
