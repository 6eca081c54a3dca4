import type { Depth, VerifyResult } from "../../core/explain/verify-result";
import type { Files } from "../../core/project/discovery/files";
import type { Layout } from "../../core/project/discovery/layout";
import type { Finding } from "../../core/rules/rule";
import { positionAt } from "../../core/text/lines";
import type { Location } from "../../core/text/source";
import { shown } from "../output";

export interface Verified {
  readonly result: VerifyResult;
  readonly depth?: Depth;
}

/** What a format prints. */
export interface Results {
  readonly projects: readonly Layout[];
  readonly findings: readonly Finding[];
  readonly files: Files;
  /** How far `verify` got, for each of the projects. */
  readonly verified?: readonly Verified[];
}

/** A location for people: lines and columns count from 1, and the path is relative to the current folder. */
export function lineAndColumnOf(files: Files, { file, start, end }: Location) {
  const source = files.read(file) ?? { path: file, text: "", encoding: "utf8" };
  const from = positionAt(source, start);
  const to = positionAt(source, end);
  return {
    file: shown(file),
    line: from.line + 1,
    column: from.character + 1,
    endLine: to.line + 1,
    endColumn: to.character + 1,
  };
}
