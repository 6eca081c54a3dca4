// The first line of a log that says what went wrong. Most errors after it only say that something else has failed.

const MAX_QUOTE = 300;

const ERRORS = [
  // Compilers and linkers
  /^\S+:\d+(?::\d+)?: (?:fatal )?error: /,
  /^[\w./+-]+: (?:fatal )?error: /,
  /^\S*\bld(?:\.\w+)?: (?!warning|.*: in function |.*skipping incompatible)/,
  /undefined reference to |^Undefined symbols for architecture/,
  // cargo, CMake, Ruby and nixpkgs' own scripts
  /^(?:error(?:\[E\d+\])?|fatal|ERROR|Error|\w+\(\): ERROR): +\S/,
  /^CMake Error\b/,
  /^\S+:\d+:in [`'].*?': .+|^\S.* \((?:\w+::)*\w*(?:Error|Exception|NotFound|E[A-Z]+)\)$|^(?:\w+::)*[A-Z]\w*Error: /,
  /: (?:command )?not found$|: No such file or directory$|: Permission denied$|bad interpreter|No rule to make target/,
  /^(?:Liquid Exception|Conversion error|Dependency Error): |^npm (?:ERR!|error) /,
  /: version [`'][\w.]+' not found|: error while loading shared libraries: |: symbol lookup error: /,
  /^Hunk #\d+ FAILED|^can't find file to patch/,
];

/** Rake prints any exception's message on the line after this. */
const ABORTED = /^\S*(?:rake|rails) aborted!$/;

/** These only pass an error on, or belong to a check that may fail. */
const NOT_A_CAUSE =
  /conftest|\bwarning:|collect2|linker command failed|Failed to build gem native|Error installing|could not compile|aborting due to|Command failed with status|Failed to complete \w+ task|not a git repository|\(ignored\)|^error: (?:builder for|Cannot build|build of|\d+ dependenc)|pop_var_context/;

/** Whatever else a build prints when it works, or on its way out. */
export const PROGRESS =
  /^(?:checking |compiling |linking |creating |current directory:|g?make\b|\S*bin\/ruby\b|Building native|Gem::Ext::BuildError|ERROR: +(?:Failed to build|Error installing)|Error \d+$|\d+ \w+ generated|Using \S+ at )|\bwarning:/;

/** These say what is wrong on their next line. */
const CONTINUES = /^CMake Error\b.*:$|^Undefined symbols for architecture|^error: failed to run custom build command/;

/** The place of an error in `require` is the loader's own file, which says nothing. */
const REQUIRE_FRAME = /^\S+:\d+:in [`'](?:Kernel[#.])?require': /;

export function shortened(line: string): string {
  // A store path's hash and a long folder say nothing, and would push the message itself out.
  const short = line
    .trim()
    .replace(REQUIRE_FRAME, "")
    .replace(/^\S*\/(?=[^\s/]+\/[^\s/]+:\d|ld(?:\.\w+)?:)/, (it) => (it.length > 40 ? "" : it));
  return short.length > MAX_QUOTE ? `${short.slice(0, MAX_QUOTE)}…` : short;
}

/** The lines of a text that are errors in their own right. */
export function errorsIn(text: string): string[] {
  const lines = text.split("\n").map((line) => line.trim());
  return lines.flatMap((line, index) => {
    const isError = ERRORS.some((it) => it.test(line)) || (line !== "" && ABORTED.test(lines[index - 1] ?? ""));
    if (!isError || NOT_A_CAUSE.test(line)) return [];
    return CONTINUES.test(line) ? `${line} ${lines[index + 1] ?? ""}`.trim() : line;
  });
}

/** A build got past any error before its last stage. */
export function lastStageOf(text: string): string {
  const starts = [...text.matchAll(/^ *(?:creating Makefile|Running phase: \w+)$/gm)];
  return text.slice(starts.at(-1)?.index ?? 0);
}

export function firstErrorIn(text: string): string | undefined {
  const [first] = errorsIn(lastStageOf(text));
  return first && shortened(first);
}
