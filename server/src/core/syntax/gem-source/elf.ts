import type { Elf } from "./model";

const SEGMENT = { load: 1, dynamic: 2, interpreter: 3 };
const TAG = { needed: 1, strings: 5, soname: 14 };
const MAX_ENTRIES = 1000;

export function isElf(head: Uint8Array): boolean {
  return Buffer.from(head.subarray(0, 4)).toString("latin1") === "\x7fELF";
}

function read(bytes: Buffer): Elf {
  const word = (at: number) => Number(bytes.readBigUInt64LE(at));
  const segments = Array.from({ length: Math.min(bytes.readUInt16LE(56), MAX_ENTRIES) }, (_, index) => {
    const at = word(32) + index * bytes.readUInt16LE(54);
    return { type: bytes.readUInt32LE(at), offset: word(at + 8), address: word(at + 16), size: word(at + 32) };
  });
  const dynamic = segments.find(({ type }) => type === SEGMENT.dynamic) ?? { offset: 0, size: 0 };
  const entries = Array.from({ length: Math.min(dynamic.size / 16, MAX_ENTRIES) }, (_, index) => {
    const at = dynamic.offset + index * 16;
    return { tag: word(at), value: word(at + 8) };
  });
  const address = entries.find(({ tag }) => tag === TAG.strings)?.value ?? 0;
  const segment = segments.find(
    (it) => it.type === SEGMENT.load && it.address <= address && address < it.address + it.size,
  );
  const table = address - (segment?.address ?? 0) + (segment?.offset ?? 0);
  const namesOf = (wanted: number) =>
    entries.flatMap(({ tag, value }) => {
      const text = tag === wanted ? bytes.toString("latin1", table + value, table + value + 100) : "";
      return /^[\w.+-]+(?=\0)/.exec(text)?.[0] ?? [];
    });
  const isProgram = segments.some(({ type }) => type === SEGMENT.interpreter);
  return { isProgram, needed: namesOf(TAG.needed), soname: namesOf(TAG.soname)[0] };
}

/** Reads 64-bit little-endian ELF, which all supported systems use. Undefined for other or damaged files. */
export function parseElf(bytes: Buffer): Elf | undefined {
  try {
    return isElf(bytes) && bytes[4] === 2 && bytes[5] === 1 ? read(bytes) : undefined;
  } catch {
    return undefined;
  }
}
