// git's binary patch: the new bytes, or a delta against the old ones, deflated and in base 85.
import { createHash } from "node:crypto";
import { deflateSync } from "node:zlib";
import { replacementsBetween } from "../../../core/text/difference";

const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~";
/** Each line starts with the letter for its number of bytes. */
const LENGTHS = DIGITS.slice(10, 62);
const MAX_INSERT = 0x7f;
const MAX_COPY = 0xffff;

function blobId(bytes: Buffer | undefined): string {
  return bytes ? createHash("sha1").update(`blob ${bytes.length}\0`).update(bytes).digest("hex") : "0".repeat(40);
}

function chunks(bytes: Buffer, size: number): Buffer[] {
  const count = Math.ceil(bytes.length / size);
  return Array.from({ length: count }, (_, index) => bytes.subarray(index * size, (index + 1) * size));
}

function base85(bytes: Buffer): string {
  const groups = chunks(bytes, 4).map((group) => {
    const value = Buffer.concat([group], 4).readUInt32BE();
    return [4, 3, 2, 1, 0].map((power) => DIGITS[Math.floor(value / 85 ** power) % 85]).join("");
  });
  return groups.join("");
}

function hunk(method: "literal" | "delta", data: Buffer): string[] {
  const lines = chunks(deflateSync(data), LENGTHS.length).map((line) => LENGTHS.charAt(line.length - 1) + base85(line));
  return [`${method} ${data.length}`, ...lines, ""];
}

/** Seven bits per byte, lowest first. The top bit means that more bytes follow. */
function size(value: number): number[] {
  return value < 0x80 ? [value] : [0x80 | (value & 0x7f), ...size(value >>> 7)];
}

/** Instructions that copy a range of the old bytes: a flag byte, a four-byte offset and a two-byte length. */
function copies(start: number, end: number): Buffer[] {
  const instructions: Buffer[] = [];
  for (let offset = start; offset < end; offset += MAX_COPY) {
    const instruction = Buffer.alloc(7, 0b1011_1111);
    instruction.writeUInt32LE(offset, 1);
    instruction.writeUInt16LE(Math.min(MAX_COPY, end - offset), 5);
    instructions.push(instruction);
  }
  return instructions;
}

function inserts(bytes: Buffer): Buffer[] {
  return chunks(bytes, MAX_INSERT).map((chunk) => Buffer.concat([Buffer.of(chunk.length), chunk]));
}

function delta(before: Buffer, after: Buffer): Buffer {
  const instructions: Buffer[] = [Buffer.from([...size(before.length), ...size(after.length)])];
  let done = 0;
  for (const { start, end, text } of replacementsBetween(before.toString("latin1"), after.toString("latin1"))) {
    instructions.push(...copies(done, start), ...inserts(Buffer.from(text, "latin1")));
    done = end;
  }
  return Buffer.concat([...instructions, ...copies(done, before.length)]);
}

/** A `delta` holds only the bytes that are new, and so cannot be applied in reverse. */
export function binaryPatch(before: Buffer | undefined, after: Buffer | undefined, form: "whole" | "delta"): string[] {
  const empty = Buffer.alloc(0);
  const canDelta = form === "delta" && before?.length && after?.length;
  return [
    `index ${blobId(before)}..${blobId(after)}`,
    "GIT binary patch",
    ...(canDelta ? hunk("delta", delta(before, after)) : hunk("literal", after ?? empty)),
    ...(form === "whole" ? hunk("literal", before ?? empty) : []),
  ];
}
