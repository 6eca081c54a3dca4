import { Disposable, type TextEditor, window } from "vscode";
import type { CursorParams } from "../../server/src/lsp/protocol";

/** Tells each time that the cursor leaves a line of a Ruby file. */
export function followCursor(tell: (params: CursorParams) => void): Disposable {
  let last: CursorParams | undefined;

  function look(editor: TextEditor | undefined): void {
    const isRuby = editor && (editor.document.languageId === "ruby" || /gemfile/i.test(editor.document.fileName));
    const now = isRuby ? { uri: editor.document.uri.toString(), line: editor.selection.active.line } : undefined;
    if (last && last.uri !== now?.uri) tell({ uri: last.uri });
    else if (now && last?.line !== now.line) tell(now);
    last = now;
  }

  look(window.activeTextEditor);
  return Disposable.from(
    window.onDidChangeActiveTextEditor(look),
    window.onDidChangeTextEditorSelection(() => look(window.activeTextEditor)),
  );
}
