// Bundler wraps the whole output of a failed build to the terminal's width, which tears a compiler's messages apart.

import { BUILD_END, BUILD_START } from "./exceptions";

/** Only these lines are read by what follows their start, so no other line is joined. */
const MESSAGE =
  /^(?:\S+:\d+(?::\d+)?:|\S*\b(?:ld|[gc]\+\+|g?cc|cc1\w*|clang\S*|g?make(?:\[\d+\])?|configure|sh):|checking |In file included |Package |Requested |ERROR: |CMake Error)/;
/** No message ends like this. */
const UNFINISHED =
  /(?::\d+: (?:fatal|(?:fatal )?error:)|^\S+:\d+:\d+:|:\d+:in|(?:^|\/)ld:|(?:Leaving|Entering) directory|^In file included from|^make\S* \*\*\* \[[^\]]*)$/;
/** These start something new. */
const NEW_LINE = /^(?:\s|$|\*\*\* |compil(?:ing|ation) |linking |creating |collect2:|\d+ \w+ (?:and .*)?generated)/;

/** The width to which each line was wrapped, if it is part of a failed build. No line with several words is longer. */
function widthsOf(lines: readonly string[]): number[] {
  const widths = lines.map(() => Infinity);
  let start: number | undefined;
  for (const [index, line] of lines.entries()) {
    // Without the class of the error, the words are RubyGems', which wraps nothing.
    if (BUILD_START.test(line) && line.startsWith("Gem::Ext::BuildError")) start = index;
    // An excerpt may begin later. A folder that is torn from these words shows that it was wrapped.
    if (line.trim() === "current directory:") start ??= index;
    if (start === undefined || !(BUILD_END.test(line) || index === lines.length - 1)) continue;
    const block = lines.slice(start, index + 1).filter((it) => /\S\s+\S/.test(it));
    widths.fill(
      block.reduce((most, it) => Math.max(most, it.length), 80),
      start,
      index + 1,
    );
    start = undefined;
  }
  return widths;
}

export function unwrapped(lines: readonly string[]): string[] {
  const widths = widthsOf(lines);
  const joined: string[] = [];
  for (const [index, line] of lines.entries()) {
    const last = joined.at(-1) ?? "";
    const [word = ""] = line.split(" ", 1);
    const didNotFit = (lines[index - 1] ?? "").length + 1 + word.length > (widths[index] ?? Infinity);
    // clang prints the line of source, with carets under it.
    const isSource = /^[\s~]*\^[\s~]*$/.test(lines[index + 1] ?? "");
    const isRest =
      last.length < 2000 &&
      !NEW_LINE.test(line) &&
      (UNFINISHED.test(last) || (didNotFit && !isSource && MESSAGE.test(last) && !MESSAGE.test(line)));
    if (isRest) joined[joined.length - 1] = `${last} ${line}`;
    else joined.push(line);
  }
  return joined;
}
