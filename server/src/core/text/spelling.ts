/** How many letters must be added, dropped, changed or swapped with their neighbour. */
function distance(a: string, b: string): number {
  let older: number[] = [];
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 1; i <= a.length; i++) {
    const next = [i];
    for (let j = 1; j <= b.length; j++) {
      const change = (row[j - 1] ?? 0) + (a[i - 1] === b[j - 1] ? 0 : 1);
      const isSwapped = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1];
      const swap = isSwapped ? (older[j - 2] ?? 0) + 1 : Infinity;
      next.push(Math.min(change, swap, (row[j] ?? 0) + 1, (next[j - 1] ?? 0) + 1));
    }
    older = row;
    row = next;
  }
  return row[b.length] ?? 0;
}

function lettersOf(word: string): string {
  return [...word.toLowerCase().replaceAll("_", "-")].sort().join("");
}

/**
 * The candidate of which `word` is most likely a typo, if any is close. In a tie, a candidate with the same letters
 * wins, and then the first one.
 */
export function nearest(word: string, candidates: Iterable<string>): string | undefined {
  const limit = word.length > 4 ? 2 : 1;
  const isShuffled = (candidate: string) => Number(lettersOf(candidate) === lettersOf(word));
  return [...candidates]
    .filter((candidate) => Math.abs(candidate.length - word.length) <= limit)
    .map((candidate) => ({ candidate, steps: distance(word.toLowerCase(), candidate.toLowerCase()) }))
    .filter(({ steps }) => steps <= limit)
    .sort((a, b) => a.steps - b.steps || isShuffled(b.candidate) - isShuffled(a.candidate))[0]?.candidate;
}

/** A question to add after a sentence, or nothing if no candidate is close. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const meant = nearest(word, candidates);
  return meant ? ` Did you mean ${meant}?` : "";
}
