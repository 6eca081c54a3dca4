// A plan as a patch for `git apply`. Texts here are Latin-1, in which each character stands for one byte.
import { structuredPatch, type StructuredPatchHunk } from "diff";
import { relativePath } from "../../../core/project/discovery/files";
import { MAX_EDIT_LENGTH } from "../../../core/text/difference";
import { maskSecrets } from "../../../core/text/secrets";
import { binaryPatch } from "./binary-patch";
import type { FileChange } from "../plans/plan";

const CONTEXT_LINES = 3;

/** A name as git writes it: in quotes and with octal escapes, unless it is plain ASCII. */
function quoted(name: string): string {
  const bytes = Buffer.from(name).toString("latin1");
  const escape = (char: string) => `\\${char.charCodeAt(0).toString(8).padStart(3, "0")}`;
  const escaped = bytes.replace(/[^ -~]|["\\]/g, escape);
  return /[^ -~]|["\\]/.test(bytes) ? `"${escaped}"` : name;
}

function marked(sign: string, text: string): string[] {
  const lines = text.split("\n").map((line) => sign + line);
  return lines.at(-1) === sign ? lines.slice(0, -1) : [...lines, "\\ No newline at end of file"];
}

/** Replaces the whole text. It is used when the two texts are too different to compare. */
function wholeHunk(before: string, after: string): StructuredPatchHunk {
  const lines = [...marked("-", before), ...marked("+", after)];
  const count = (sign: string) => lines.filter((line) => line.startsWith(sign)).length;
  return { oldStart: 1, oldLines: count("-"), newStart: 1, newLines: count("+"), lines };
}

function hunksBetween(before: string, after: string): StructuredPatchHunk[] {
  const options = { context: CONTEXT_LINES, maxEditLength: MAX_EDIT_LENGTH };
  const found = before && after ? structuredPatch("", "", before, after, "", "", options) : undefined;
  return found?.hunks ?? [wholeHunk(before, after)];
}

/** Prints the hunks with the lines of the given texts, in which secrets may be masked. */
function printHunks(hunks: readonly StructuredPatchHunk[], before: string, after: string): string[] {
  const texts = { before: before.split("\n"), after: after.split("\n") };
  // An empty range has the number of the line before it.
  const range = (start: number, lines: number) => (lines === 0 ? `${start - 1},0` : `${start},${lines}`);
  return hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => {
    const next = { before: oldStart - 1, after: newStart - 1 };
    const body = lines.map((line) => {
      if (line.startsWith("\\")) return line;
      if (line.startsWith(" ")) next.after++;
      const side = line.startsWith("+") ? "after" : "before";
      return line.slice(0, 1) + texts[side][next[side]++];
    });
    return [`@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@`, ...body];
  });
}

function patchLines(folder: string, change: FileChange): string[] {
  const { before, after } = change;
  const name = relativePath(folder, change.target);
  const mode = change.isExecutable ? "100755" : "100644";
  const header = [
    `diff --git ${quoted(`a/${name}`)} ${quoted(`b/${name}`)}`,
    ...(before ? [] : [`new file mode ${mode}`]),
    ...(after ? [] : [`deleted file mode ${mode}`]),
  ];
  if (!before?.length && !after?.length) return header;
  if (before?.includes(0) || after?.includes(0)) return [...header, ...binaryPatch(before, after, "whole")];
  // A tab marks the end of a name with a space in it.
  const side = (prefix: string) => quoted(`${prefix}/${name}`) + (name.includes(" ") ? "\t" : "");
  const oldName = before ? side("a") : "/dev/null";
  const newName = after ? side("b") : "/dev/null";
  const sides = [`--- ${oldName}`, `+++ ${newName}`];
  const oldText = before?.toString("latin1") ?? "";
  const newText = after?.toString("latin1") ?? "";
  const hunks = hunksBetween(oldText, newText);
  const print = (mask: (text: string) => string) => printHunks(hunks, mask(oldText), mask(newText));
  const plain = print((text) => text);
  if (print((text) => maskSecrets(text, { keepHarmless: true })).join() === plain.join())
    return [...header, ...sides, ...plain];
  const masked = print(maskSecrets).map((line) => line.replace(/\*{2,}/g, "***"));
  // A patch can end up in logs. git skips the comment, and a binary patch refers to old lines only by position.
  const comment = ["These lines hold a secret, so the patch below is in git's binary form.", ...sides, ...masked];
  return [...comment.map((line) => `# ${line}`), ...header, ...binaryPatch(before, after, "delta")];
}

/** File names are relative to `folder`, which must have no link in its path. */
export function patchOf(changes: readonly FileChange[], folder: string): Buffer {
  const lines = changes.flatMap((change) => patchLines(folder, change));
  return Buffer.from(lines.map((line) => `${line}\n`).join(""), "latin1");
}
