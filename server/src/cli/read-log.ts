import { createReadStream } from "node:fs";
import { addAbortSignal } from "node:stream";
import type { TextDecoder } from "node:util";
import { LogExcerpt } from "../core/explain/log-excerpt";
import { NOT_RECOGNISED } from "../core/explain/unrecognised";
import { decoderFor } from "../host/system/encoding";
import { causeOf } from "../host/system/failure";
import { UsageError } from "./arguments";
import { complain } from "./output";

/** Reads standard input if `file` is absent or "-". */
export async function readLog(file: string | undefined, signal: AbortSignal): Promise<string> {
  const isPiped = file === undefined || file === "-";
  if (isPiped && process.stdin.isTTY) complain("Paste the log, then press Ctrl-D.");
  const log = new LogExcerpt();
  let decoder: TextDecoder | undefined;
  try {
    for await (const chunk of addAbortSignal(signal, isPiped ? process.stdin : createReadStream(file))) {
      decoder ??= decoderFor(chunk as Buffer);
      log.add(decoder.decode(chunk as Buffer, { stream: true }));
    }
  } catch (error) {
    signal.throwIfAborted();
    throw new UsageError(`${file ?? "The log"} cannot be read: ${causeOf(error)}.`);
  }
  if (log.isShortened) complain("The log is very long. Only its end and the parts around errors were read.");
  return log.text();
}

export function complainOfUnexplained(errors: readonly string[]): void {
  if (errors.length > 0) complain(`${NOT_RECOGNISED} The log says:\n\n${errors.join("\n\n")}`);
}
