import { type Span, textAt } from "../../text/source";

/**
 * The value in the last command of a shell script that sets the variable: from after the `=` to the end of the line.
 * `script` is a string in a Nix, JSON or TOML file, with its quotes. Text that is put at the start of the value becomes
 * a part of it, however the rest is quoted.
 */
export function lastAssignmentIn(text: string, script: Span, name: string): Span | undefined {
  const start = String.raw`(?:^["']*|\\n|[;&]|\b(?:then|else|do)\s)[ \t]*`;
  const pattern = new RegExp(String.raw`${start}(?:export[ \t]+)?${name}=(?=(\S.*))`, "gm");
  const code = textAt(text, script).replace(/^[ \t]*#.*/gm, (comment) => " ".repeat(comment.length));
  const last = [...code.matchAll(pattern)].at(-1);
  if (!last) return undefined;
  const valueStart = script.start + last.index + last[0].length;
  return { start: valueStart, end: valueStart + (last[1]?.length ?? 0) };
}
