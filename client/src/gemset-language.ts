import { type Disposable, languages, type TextDocument, workspace } from "vscode";

/** Our gemset language claims no file name, so that a Nix extension wins. It is set only if there is none. */
export function highlightUnclaimedGemsets(): Disposable {
  const adopt = (document: TextDocument) => {
    if (document.languageId === "plaintext" && /gemset[^/\\]*\.nix$/.test(document.fileName)) {
      void languages.setTextDocumentLanguage(document, "gemset-nix");
    }
  };
  workspace.textDocuments.forEach(adopt);
  return workspace.onDidOpenTextDocument(adopt);
}
