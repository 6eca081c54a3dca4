import fc from "fast-check";
import { inject } from "vitest";

// `npm run fuzz` takes a fresh seed and many more runs. A failure prints its seed.
const isFuzzing = inject("fuzz");
fc.configureGlobal(isFuzzing ? { numRuns: 20_000, interruptAfterTimeLimit: 40_000 } : { numRuns: 200, seed: 1 });

/** How many samples to put to an outside program in one go. */
export const BATCH = isFuzzing ? 5000 : 300;

const PIECES = [
  '"',
  "'",
  "''",
  "${",
  "#{",
  "{",
  "}",
  "[",
  "]",
  "(",
  ")",
  ";",
  "=",
  ".",
  ",",
  ":",
  "#",
  "/*",
  "\\",
  "\n",
  "\r\n",
  "\t",
  "  ",
  "\0",
  "😀",
  "“",
  "!",
  "-",
  "//",
  "<<A",
  "%w[",
  "do",
  "end",
  "let",
  "in",
  "rec",
  "inherit",
  "with",
  "import",
  "null",
  "gem",
  "__proto__",
  "constructor",
  "=======\n",
];

/** One of the texts with a few cuts, repeats and insertions. */
export function mutated(texts) {
  const change = fc.record({
    at: fc.nat(),
    cut: fc.nat(12),
    from: fc.nat(),
    piece: fc.option(fc.constantFrom(...PIECES, "", ""), { freq: 4 }),
  });
  return fc
    .tuple(fc.constantFrom(...texts), fc.array(change, { minLength: 1, maxLength: 4 }))
    .map(([original, changes]) =>
      changes.reduce((text, { at, cut, from, piece }) => {
        const [start, copied] = [at, from].map((it) => it % (text.length + 1));
        return (
          text.slice(0, start) + (piece ?? text.slice(copied, copied + 60)) + text.slice(start + (cut > 6 ? 0 : cut))
        );
      }, original),
    );
}

/** Text that Nix could mistake for code. Nix's strings cannot hold a zero byte. */
export const awkwardText = fc
  .array(
    fc.oneof(
      fc.constantFrom(...PIECES.filter((it) => it !== "\0"), "$", "$$", "or", "assert"),
      fc.string({ unit: "grapheme", maxLength: 3 }),
    ),
    { maxLength: 4 },
  )
  .map((parts) => parts.join("").replaceAll("\0", ""));

export const version = fc
  .tuple(
    fc.nat(3),
    fc.array(fc.constantFrom("0", "0", "1", "2", "10", "01", "a", "b1", "rc", "pre", "1a"), { maxLength: 4 }),
  )
  .map(([first, rest]) => [first, ...rest].join("."));
