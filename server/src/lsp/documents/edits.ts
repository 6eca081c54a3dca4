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
 * Whether the edits are the client's to apply, as typing would be. Other editors than VS Code cannot be asked to
 * save, so there that holds for what the user has open. All else is written by a plan, and never left unsaved.
 */
export function isForBuffers({ isVsCode, open, workspace }: Session, edits: readonly Edit[]): boolean {
  const paths = edits.map(({ file }) => file);
  if (isVsCode || paths.some((path) => !workspace.files.kind(path))) return false;
  return paths.every((path) => open.has(path)) || workspace.files.unsaved(paths).length > 0;
}

/** The preferred fixes that are text edits alone. */
export function safeFixes(findings: readonly Finding[], accepts: (fix: Fix) => boolean = () => true): Fix[] {
  return combine(findings.flatMap(({ fixes }) => preferredOf(fixes) ?? []).filter(accepts));
}
