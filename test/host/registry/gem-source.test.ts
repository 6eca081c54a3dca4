import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { LIMITS, readArchive, readFolder } from "../../../server/src/host/registry/gem-source";
import { scratch } from "../../support/files";
import { elf, extension, gem, tar, tarHeader } from "../../support/gems";

const SCRIPT = 'have_library("snappy") or abort\n';
const NEED = { kind: "library", name: "snappy", file: "ext/extconf.rb", line: 1 };
const needy = extension("a 1.0", SCRIPT);

const A = { name: "a", version: "1.0", platform: "ruby" };
const read = (...chunks) => readArchive(Readable.from(chunks), A);

test("an archive gives its needs and its digest, however its bytes arrive", async () => {
  const chunks = [...needy.bytes].map((byte) => Buffer.of(byte));
  for (const reading of [await read(needy.bytes), await read(...chunks)])
    expect(reading).toEqual({ digest: needy.digest, needs: [NEED] });
});

test("a binary is told by its first bytes, whatever its name", async () => {
  const { needs } = await read(gem("a 1.0", { files: { "exe/a": elf(["libz.so.1"]) } }).bytes);
  expect(needs).toEqual([{ kind: "elf", name: "libz.so.1", file: "exe/a" }]);
});

test.each([
  ["is cut short", needy.bytes.subarray(0, 1700)],
  ["is no archive", Buffer.from("<html>".repeat(200))],
  ["holds damaged data", gem("a 1.0", { data: "no gzip" }).bytes],
])("a gem that %s is rejected", async (_, bytes) => expect(await read(bytes)).toEqual({ problem: expect.any(String) }));

test("a folder that claims to have a size does not stop the reading", async () => {
  const data = gzipSync(Buffer.concat([tarHeader("exe", 512, "5"), tar({ "exe/a": elf(["libz.so.1"]) })]));
  expect((await read(gem("a 1.0", { data }).bytes)).needs).toHaveLength(1);
});

test("a broken connection is a failure, so that it is not taken for a gem without needs", async () => {
  async function* broken() {
    yield await Promise.resolve(needy.bytes.subarray(0, 600));
    throw new Error("reset");
  }
  await expect(readArchive(broken(), A)).rejects.toThrow("reset");
});

test("reading stops at the limit of unpacked bytes", async () => {
  const megabyte = gzipSync(tar({ zeros: Buffer.alloc(2 ** 20) }).subarray(0, -1024));
  const withMegabytes = (count) => {
    const program = gzipSync(tar({ a: elf(["libz.so.1"]) }));
    return gem("a 1.0", { data: Buffer.concat([...Array(count).fill(megabyte), program]) }).bytes;
  };
  expect((await read(withMegabytes(2))).needs).toHaveLength(1);
  expect(await read(withMegabytes(LIMITS.unpacked / 2 ** 20 + 1))).toEqual({ needs: [] });
});

test("a script beyond the limit is left unread", async () => {
  expect((await read(extension("a 1.0", SCRIPT + "#".repeat(LIMITS.text)).bytes)).needs).toEqual([]);
});

test("an installed gem is read without following its links", () => {
  const folder = scratch({ "ext/extconf.rb": SCRIPT });
  symlinkSync(scratch({ "a.rb": 'ffi_lib "sodium"' }), join(folder, "lib"));
  expect(readFolder(folder, ["ext/extconf.rb"]).needs).toEqual([NEED]);
});
