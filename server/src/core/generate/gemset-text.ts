import { dataOfFile, keysOf, member, sameData, setOf } from "../nix/data";
import { bodyOf } from "../nix/expression";
import { patchData } from "../nix/patch-data";
import { compareKeys, type Data, type DataSet, printData } from "../nix/print";
import { parseGemset } from "../syntax/gemset";
import { unique } from "../text/collections";
import { applyEdits } from "../text/edit";
import { lineEndOf } from "../text/lines";
import type { SourceFile } from "../text/source";
import type { OldGemset } from "./old-gemset";

export interface EntryChange {
  readonly kind: "added" | "removed" | "changed";
  readonly gem: string;
  readonly detail: string;
}

function versionOf(entry: Data | undefined): string {
  const version = member(entry, "version");
  return typeof version === "string" ? version : "";
}

function changedKeys(a: Data | undefined, b: Data | undefined): string[] {
  return unique([...keysOf(setOf(a)), ...keysOf(setOf(b))]).filter((key) => !sameData(member(a, key), member(b, key)));
}

export function changesBetween(old: DataSet, wanted: DataSet): EntryChange[] {
  return changedKeys(old, wanted)
    .sort(compareKeys)
    .map((gem) => {
      const before = member(old, gem);
      const after = member(wanted, gem);
      if (before === undefined) return { kind: "added", gem, detail: versionOf(after) };
      if (after === undefined) return { kind: "removed", gem, detail: versionOf(before) };
      if (versionOf(before) && versionOf(before) !== versionOf(after)) {
        return { kind: "changed", gem, detail: `${versionOf(before)} -> ${versionOf(after)}` };
      }
      const keys = changedKeys(before, after).flatMap((key) => {
        const inner = key === "source" ? changedKeys(member(before, key), member(after, key)) : [];
        return inner.length > 0 ? inner : key;
      });
      return { kind: "changed", gem, detail: `${versionOf(after)} (${keys.sort().join(", ")})` };
    });
}

/**
 * The new gemset. It is read back first, so that no slip of ours can reach the user's file. One that is written afresh
 * keeps the line ends of `oldText`.
 */
export function newGemset({ gemset, dialect }: OldGemset, wanted: DataSet, path: string, oldText = ""): SourceFile {
  const text = gemset
    ? applyEdits(
        gemset.file.source.text,
        patchData(gemset.file.source, bodyOf(gemset.file.root).body, wanted, dialect.formatting),
      )
    : `${printData(wanted, dialect.formatting)}\n`.replaceAll("\n", lineEndOf(oldText));
  const source: SourceFile = { path, text, encoding: "utf8" };
  if (text === gemset?.file.source.text) return source;
  const { file, problem, computed } = parseGemset(source);
  if (problem || computed || !sameData(dataOfFile(bodyOf(file.root).body), wanted))
    throw new Error("The new gemset does not read back as it should.");
  return source;
}
