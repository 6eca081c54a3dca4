import { type Disposable, languages, type TextDocument, workspace } from "vscode";

/** Our language for a gemset claims no file name, so a Nix extension keeps it. It steps in only where none does. */
export function highlightUnclaimedGemsets(): Disposable {
  const adopt = (document: TextDocument) => {
    if (document.languageId === "plaintext" && /gemset[^/\\]*\.nix$/.test(document.fileName)) {
      void languages.setTextDocumentLanguage(document, "gemset-nix");
    }
  };
  workspace.textDocuments.forEach(adopt);
  return workspace.onDidOpenTextDocument(adopt);
}
