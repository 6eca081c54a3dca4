// Splits the output of Ruby and Bundler, so that a known failure cannot hide an unknown one.

const RAISED =
  /\((?:\w+::)*\w*(?:Error|Exception|NotFound|Mismatch|Unavailable|E[A-Z]+)\)$|^\s*(?:(?:\w+::)*[A-Z]\w*Error|Errno::E[A-Z]+): |^(?:direnv: error|\[!\] |bundler: (?!failed to load command))/;
export const BUILD_START = /Failed to build gem native extension/;
export const BUILD_END = /An error occurred while installing|^\s*Results logged to/;
/** Ruby 2.5 to 2.7 print the frames first, and the outermost of them first. */
const TRACEBACK = /^Traceback \(most recent call last\)/;

/** Each exception with what follows it. The first group is what comes before any. A failed extension stays whole. */
export function exceptionsIn(lines: readonly string[]): string[][] {
  const groups: string[][] = [[]];
  let within: "build" | "traceback" | undefined;
  for (const line of lines) {
    const current = groups.at(-1) ?? [];
    // Bundler raises without a message, and gives it on the next line.
    const isMessage = line.startsWith("[!] ") && current.length === 1 && groups.length > 1;
    if (BUILD_START.test(line) || TRACEBACK.test(line)) {
      groups.push([line]);
      within = TRACEBACK.test(line) ? "traceback" : "build";
    } else if (within === "traceback") {
      current.unshift(line);
      if (!/^\s*\d+: from |^\s*\.\.\. \d+ levels/.test(line)) within = undefined;
    } else if (!within && !isMessage && RAISED.test(line)) groups.push([line]);
    else current.push(line);
    if (BUILD_END.test(line)) within = undefined;
  }
  return groups;
}
