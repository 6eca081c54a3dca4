// Removes what other programs put before the lines of Nix, Bundler and Ruby.

/** Each is printed before every line of a program's output. They can be nested, in this order. */
const PREFIXES = [
  // CI. `gh run view --log` puts the job and the step first.
  /^(?:[^\t]{1,200}\t[^\t]{1,200}\t)?\ufeff?\d{4}-\d\d-\d\dT[\d:.]+Z(?: |$)(?:##\[error\])?/,
  // docker build
  /^#\d+ \d+\.\d+(?: |$)/,
  // A machine in a NixOS test, and its console.
  /^(?:[\w.+-]+> )?[\w-]+ # (?:\[ *\d+\.\d+\] [\w.@()-]+\[\d+\]:(?: |$))?/,
  // foreman, overmind, docker compose and process-compose.
  /^(?:\d\d:\d\d:\d\d [\w.-]+ +\||[a-z][\w-]*[.-]\d+ +\||\[[\w.-]+ *\t\])(?: |$)/,
  // The journal, pasted without its times. A make that another has started numbers its lines in the same way.
  /^(?!\S*make)[\w.@()-]+\[\d+\]:(?: |$)/,
  // fastlane, and others that print the time.
  /^\[\d\d:\d\d:\d\d\]:?(?: |$)/,
];

/** The time, in any of journalctl's short forms and any language, then the host, the program and its process id. */
const JOURNAL =
  /^(?:\S{2,6} +\d\d? \d\d:\d\d:\d\d\S*|(?:\w{3} )?\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d\S*(?: [A-Z]{3,5})?|\[ *\d+\.\d+\])(?: \S+)? [^\s[]+\[\d+\]:(?: |$)/;

/** journalctl prints its prefix once for each message, and indents the message's other lines as far. */
function withoutJournal(lines: readonly string[]): string[] {
  let width = 0;
  return lines.map((line) => {
    const prefix = JOURNAL.exec(line)?.[0];
    if (prefix === undefined && line.slice(0, width).trim() !== "") width = 0;
    else width = prefix?.length ?? width;
    return line.slice(width);
  });
}

/** A tool around Nix may mark each activity and message, and indent what an activity prints. Its last error wraps Nix's. */
function withoutActivityMarks(lines: readonly string[]): string[] {
  let isInActivity = false;
  return lines.map((line) => {
    isInActivity = /^(?:• [A-Z]|[✓✖] .* in [\d.]+)/.test(line) || (isInActivity && /^(?: {2}|$)/.test(line));
    const plain = line.replace(/^(?:(?:✖|(?:Error:)? +(?:×|╰─▶|├─▶)) (?:.*?: )??(?=error:)| +│(?= |$))/, "");
    return isInActivity ? plain.replace(/^ {2}/, "") : plain;
  });
}

/** A log that is pasted from a web page or a mail is often indented or quoted as a whole. */
function withoutMargin(lines: readonly string[]): string[] {
  const margin = lines.reduce((least, line) => (line ? Math.min(least, line.search(/\S/)) : least), Infinity);
  const flush = lines.map((line) => line.slice(margin));
  return flush.every((line) => /^(?:>|$)/.test(line)) ? flush.map((line) => line.replace(/^> ?/, "")) : flush;
}

export function withoutPrefixes(lines: readonly string[]): string[] {
  const bare = withoutMargin(lines).map((line) => PREFIXES.reduce((rest, it) => rest.replace(it, ""), line));
  return withoutActivityMarks(withoutMargin(withoutJournal(bare)));
}
