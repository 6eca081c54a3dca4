import type { WorkspaceEdit } from "vscode-languageserver/node";
import { groupBy } from "../text/collections";
import type { Edit } from "../text/edit";
import type { Session } from "./session";

/** Undefined where a file would have to be made, and the client cannot do that. */
export function workspaceEditOf(session: Session, edits: readonly Edit[]): WorkspaceEdit | undefined {
  const files = [...groupBy(edits, ({ file }) => file)].map(([path, own]) => ({
    uri: session.uriOf(path),
    isNew: session.workspace.files.kind(path) === undefined,
    edits: own.map((edit) => ({ range: session.rangeOf(edit), newText: edit.text })),
  }));
  if (!files.some(({ isNew }) => isNew)) return { changes: Object.fromEntries(files.map((it) => [it.uri, it.edits])) };
  if (!session.capabilities.workspace?.workspaceEdit?.resourceOperations?.includes("create")) return undefined;
  return {
    documentChanges: files.flatMap((it) => [
      ...(it.isNew ? [{ kind: "create", uri: it.uri, options: { ignoreIfExists: true } } as const] : []),
      { textDocument: { uri: it.uri, version: null }, edits: it.edits },
    ]),
  };
}
