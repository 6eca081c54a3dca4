import type { WorkspaceEdit } from "vscode-languageserver/node";
import { combine, type Fix, preferredOf } from "../../core/fixes/fix";
import type { Finding } from "../../core/rules/rule";
import { groupBy } from "../../core/text/collections";
import type { Edit } from "../../core/text/edit";
import { positionAt } from "../../core/text/lines";
import type { Session } from "../session";

/**
 * Edits of files that exist. Where the client can check it, each names the version of the buffer that it was made
 * for, so that it is refused once the user has typed.
 */
export function workspaceEditOf(session: Session, edits: readonly Edit[]): WorkspaceEdit {
  const documents = [...groupBy(edits, ({ file }) => file)].map(([path, own]) => ({
    textDocument: { uri: session.uriOf(path), version: session.open.get(path)?.version ?? null },
    edits: own.map((edit) => ({
      range: { start: positionAt(edit.madeFor(), edit.start), end: positionAt(edit.madeFor(), edit.end) },
      newText: edit.text,
    })),
  }));
  if (session.capabilities.workspace?.workspaceEdit?.documentChanges) return { documentChanges: documents };
  return { changes: Object.fromEntries(documents.map((it) => [it.textDocument.uri, it.edits])) };
}

/**
 * Whether the client should apply the edits to its buffers, as if they were typed. That is so for open files in editors
 * other than VS Code, which cannot be asked to save. All other edits are written to disk by a plan.
 */
export function isForBuffers({ isVsCode, open, workspace }: Session, edits: readonly Edit[]): boolean {
  const paths = edits.map(({ file }) => file);
  if (isVsCode || paths.some((path) => !workspace.files.kind(path))) return false;
  return paths.every((path) => open.has(path)) || workspace.files.unsaved(paths).length > 0;
}

/** The preferred fixes that only edit text. */
export function safeFixes(findings: readonly Finding[], accepts: (fix: Fix) => boolean = () => true): Fix[] {
  return combine(findings.flatMap(({ fixes }) => preferredOf(fixes) ?? []).filter(accepts));
}
