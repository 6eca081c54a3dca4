import { isUtf8 } from "node:buffer";
import { TextDecoder } from "node:util";
import type { Encoding } from "../../core/text/source";
import { Failure } from "./failure";

const BOM = "\ufeff";

/** Bytes that are not UTF-8 are taken as Latin-1, which writes every byte back as it was. */
export function decode(bytes: Buffer): { text: string; encoding: Encoding } {
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || (first === 0 && second !== undefined && second !== 0);
  if (isLittle || isBig) {
    const units = Buffer.from(bytes.subarray(0, bytes.length & ~1));
    const text = (isBig ? units.swap16() : units).toString("utf16le");
    return { text: text.startsWith(BOM) ? text.slice(1) : text, encoding: isBig ? "utf16be" : "utf16le" };
  }
  if (!isUtf8(bytes)) return { text: bytes.toString("latin1"), encoding: "latin1" };
  const text = bytes.toString("utf8");
  return text.startsWith(BOM) ? { text: text.slice(1), encoding: "utf8-bom" } : { text, encoding: "utf8" };
}

/** A decoder for a stream that starts with these bytes. */
export function decoderFor(start: Buffer): TextDecoder {
  const { encoding } = decode(start);
  return new TextDecoder(encoding.startsWith("utf16") ? encoding.replace("utf", "utf-") : "utf-8");
}

export function encode(text: string, encoding: Encoding): Buffer {
  switch (encoding) {
    case "utf8":
      return Buffer.from(text);
    case "utf8-bom":
      return Buffer.from(BOM + text);
    case "utf16le":
      return Buffer.from(BOM + text, "utf16le");
    case "utf16be":
      return Buffer.from(BOM + text, "utf16le").swap16();
    case "latin1":
      if (/[\u0100-\uffff]/.test(text))
        throw new Failure("the file is not UTF-8, and its encoding cannot store the new text");
      return Buffer.from(text, "latin1");
  }
}
