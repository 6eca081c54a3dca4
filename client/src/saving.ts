import { basename } from "node:path";
import { workspace } from "vscode";

/** Saves the unsaved files that `isWanted` accepts. Returns a message if one could not be saved. */
export async function saveFiles(isWanted: (path: string) => boolean): Promise<string | undefined> {
  const unsaved = workspace.textDocuments.filter(({ isDirty, uri }) => isDirty && uri.scheme === "file");
  for (const document of unsaved.filter(({ uri }) => isWanted(uri.fsPath))) {
    // VS Code also answers false for a document that was saved meanwhile.
    if (!(await document.save()) && document.isDirty) return `${basename(document.fileName)} could not be saved.`;
  }
  return undefined;
}
