import { dataOfFile, sameData } from "../nix/data";
import { bodyOf } from "../nix/expression";
import { patchData } from "../nix/patch-data";
import { type DataSet, printData } from "../nix/print";
import { parseGemset } from "../syntax/gemset";
import { applyEdits } from "../text/edit";
import { lineEndOf } from "../text/lines";
import type { SourceFile } from "../text/source";
import type { OldGemset } from "./old-gemset";

/**
 * The new gemset. It is parsed again as a check, so that a bug of ours cannot reach the user's file. A gemset that is
 * written from scratch keeps the line endings of `oldText`.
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
  const { file, parseError, computed } = parseGemset(source);
  if (parseError || computed || !sameData(dataOfFile(bodyOf(file.root).body), wanted))
    throw new Error("The new gemset does not read back as it should.");
  return source;
}
