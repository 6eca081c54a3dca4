// Saving, or moving the cursor away, marks the Gemfile line that was being typed as finished.

import {
  type DidSaveTextDocumentParams,
  TextDocumentSaveReason,
  type WillSaveTextDocumentParams,
} from "vscode-languageserver/node";
import type { CursorParams } from "../protocol";
import type { Services } from "../services";
import { pathOf } from "../session";

function finishLine({ typing, publisher }: Services, path: string, line?: number): boolean {
  if (!typing.hasLeft(path, line)) return false;
  typing.finish();
  publisher.schedule();
  return true;
}

export function willSave({ typing }: Services, { reason }: WillSaveTextDocumentParams): void {
  typing.isAutoSave = reason === TextDocumentSaveReason.AfterDelay;
}

export async function didSave(services: Services, { textDocument }: DidSaveTextDocumentParams): Promise<void> {
  const { sync, typing, offers } = services;
  const path = pathOf(textDocument.uri) ?? "";
  sync.report([textDocument]);
  if (!typing.isAutoSave) finishLine(services, path);
  typing.isAutoSave = false;
  await sync.ready;
  await offers.gemfileSaved(path);
}

export async function didMoveCursor(services: Services, { uri, line }: CursorParams): Promise<void> {
  const path = pathOf(uri) ?? "";
  if (!finishLine(services, path, line)) return;
  // Auto save may have saved the line while it was being typed.
  if (services.session.workspace.files.unsaved([path]).length === 0) await services.offers.gemfileSaved(path);
}
