import type { SourceFile } from "../text/source";

/** With or without the common ancestor's lines, which git's diff3 style adds. */
const CONFLICT = /^<{7}.*\r?\n([^]*?)(?:^\|{7}.*\r?\n[^]*?)?^={7}\r?\n([^]*?)^>{7}.*(?:\r?\n|$)/gm;

/** The file as it would be with our side of each merge conflict taken, and with theirs. */
export function sidesOf(file: SourceFile): [ours: SourceFile, theirs: SourceFile] {
  const take = (side: string) => ({ ...file, text: file.text.replace(CONFLICT, side) });
  return [take("$1"), take("$2")];
}
