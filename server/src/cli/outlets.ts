// Standard output and standard error. Node's streams for them take longer to set up than most commands take to print.

import { fstatSync, writeSync } from "node:fs";
import { causeOf, errorCodeOf } from "../host/system/failure";

/** This much fits into any pipe. More could wait for its reader, and a process that waits so hears no signal. */
const DIRECT_BYTES = 2 ** 14;

/** Writes a short output to a pipe or a file by itself. All else, and all that follows it, goes through Node's stream. */
class Outlet {
  private stream: NodeJS.WriteStream | undefined;
  private isDevice: boolean | undefined;
  private room = DIRECT_BYTES;

  constructor(
    private readonly descriptor: number,
    private readonly open: () => NodeJS.WriteStream,
  ) {}

  /** Undefined where it is none. */
  get terminal(): NodeJS.WriteStream | undefined {
    this.isDevice ??= fstatSync(this.descriptor).isCharacterDevice();
    if (this.isDevice) this.stream ??= this.open();
    return this.stream?.isTTY ? this.stream : undefined;
  }

  write(data: string | Buffer): void {
    const bytes = Buffer.from(data);
    const isDirect = !this.terminal && !this.stream && bytes.length <= this.room;
    const written = isDirect ? this.writeDirectly(bytes) : 0;
    this.room -= written;
    if (written < bytes.length) (this.stream ??= this.open()).write(bytes.subarray(written));
  }

  private writeDirectly(bytes: Buffer): number {
    try {
      return writeSync(this.descriptor, bytes);
    } catch {
      // The stream waits where the pipe is full, and meets any other fault again.
      return 0;
    }
  }
}

export const stderr = new Outlet(2, () => process.stderr.on("error", () => undefined));

/** A report that did not arrive must not pass for a clean one. A reader such as `head` may stop early, though. */
function openWatchedOutput(): NodeJS.WriteStream {
  let hasFailed = false;
  return process.stdout.on("error", (error) => {
    if (hasFailed || errorCodeOf(error) === "EPIPE") return;
    hasFailed = true;
    stderr.write(`Standard output cannot be written: ${causeOf(error)}.\n`);
    process.on("exit", () => (process.exitCode ||= 1));
  });
}

export const stdout = new Outlet(1, openWatchedOutput);
