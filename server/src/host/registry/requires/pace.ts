import { setImmediate as nextTurn } from "node:timers/promises";

const SLICE_MS = 4;

/** Splits long work into short slices, so that the editor's messages and Ctrl-C are handled between them. */
export class Pace {
  private sliceEnd = performance.now() + SLICE_MS;

  constructor(readonly signal?: AbortSignal) {}

  get isDue(): boolean {
    return performance.now() > this.sliceEnd;
  }

  async pause(): Promise<void> {
    await nextTurn();
    this.signal?.throwIfAborted();
    this.sliceEnd = performance.now() + SLICE_MS;
  }
}
