// Takes the start of a message, for a notification.

const MAX_LENGTH = 240;

/** A full stop between quotes or brackets does not end a sentence. */
const SENTENCE = /(?=\S)(?:"[^"]*"|\([^()]*\)|.)+?(?:(?<=[.?!])(?=\s)|$)/g;

function shortened(sentence: string): string {
  if (sentence.length > MAX_LENGTH) return `${sentence.slice(0, MAX_LENGTH).trimEnd()}…`;
  return /[.?!…]$/.test(sentence) ? sentence : sentence.replace(/:?$/, ".");
}

/** The sentences of the text's first line. Later lines hold details, such as a program's output. */
export function sentencesOf(text: string | undefined): string[] {
  const [line = ""] = (text ?? "").trim().split("\n", 1);
  return (line.slice(0, 20 * MAX_LENGTH).match(SENTENCE) ?? []).map(shortened);
}

export function firstSentenceOf(text: string | undefined): string | undefined {
  return sentencesOf(text)[0];
}

/** The first two sentences of these texts. */
export function inTwoSentences(...texts: (string | undefined)[]): string {
  return texts.flatMap(sentencesOf).slice(0, 2).join(" ");
}
