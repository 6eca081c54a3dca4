import { setFlagsFromString } from "node:v8";

/** Work that takes longer than this wins back what optimising costs. */
const SHORT_RUN_MS = 400;

/** Each changes some flags, and says how to undo that. */
const TUNINGS = {
  /**
   * Most runs end before V8's optimised code is ready, and its making takes a fifth of their time on two cores. Nor do
   * they win back the first touch of a larger young heap. The filter lets no function be optimised. --no-opt would do
   * so too, but in Node 22 it switches off a further flag for good.
   */
  short: { on: "--turbo-filter=~ --semi-space-growth-factor=1", off: "--turbo-filter=* --semi-space-growth-factor=2" },
  /** Over many projects, V8 would else let garbage pile up to many times what is in use. */
  long: { on: "--heap-growing-percent=50", off: "--heap-growing-percent=0" },
};

let current: (typeof TUNINGS)[keyof typeof TUNINGS] | undefined;

function use(tuning: typeof current): void {
  if (current) setFlagsFromString(current.off);
  if (tuning) setFlagsFromString(tuning.on);
  current = tuning;
}

/** Sets V8 up for a short run, and for a long one once it turns out to be that. */
export function tuneV8(): void {
  use(TUNINGS.short);
  setTimeout(() => use(TUNINGS.long), SHORT_RUN_MS).unref();
}

/** V8 refuses all compiled code, Node's own too, that was made under other flags than it has at that moment. */
export function underUsualFlags<T>(work: () => T): T {
  const tuning = current;
  use(undefined);
  try {
    return work();
  } finally {
    use(tuning);
  }
}
