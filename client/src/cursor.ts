import { Disposable, type TextEditor, window } from "vscode";
import type { CursorParams } from "../../server/src/lsp/protocol";

/** Calls `onLeave` each time that the cursor leaves a line of a Ruby file. */
export function followCursor(onLeave: (params: CursorParams) => void): Disposable {
  let last: CursorParams | undefined;

  function update(editor: TextEditor | undefined): void {
    const isRuby = editor && (editor.document.languageId === "ruby" || /gemfile/i.test(editor.document.fileName));
    const now = isRuby ? { uri: editor.document.uri.toString(), line: editor.selection.active.line } : undefined;
    if (last && last.uri !== now?.uri) onLeave({ uri: last.uri });
    else if (now && last?.line !== now.line) onLeave(now);
    last = now;
  }

  update(window.activeTextEditor);
  return Disposable.from(
    window.onDidChangeActiveTextEditor(update),
    window.onDidChangeTextEditorSelection(() => update(window.activeTextEditor)),
  );
}
