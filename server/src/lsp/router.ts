// Every message that the server takes, and its handler.

import type * as lsp from "vscode-languageserver/node";
import { CancellationToken } from "vscode-languageserver/node";
import { redact } from "../core/text/secrets";
import { messageOf } from "../core/text/words";
import { checkArguments } from "./arguments";
import { codeActions } from "./code-actions";
import { executeCommand } from "./commands";
import { complete, gemNames } from "./completion";
import * as custom from "./custom";
import * as language from "./language";
import { initialize, initialized, settingsChanged, trustGranted } from "./lifecycle";
import * as protocol from "./protocol";
import { didMoveCursor, didSave, willSave } from "./saving";
import type { Services } from "./services";

/** A handler names the type of its own parameters. */
type Handler = (services: Services, params: never, token: CancellationToken) => unknown;

/** A request waits until the projects are known. A notification is taken at once, so that edits keep their order. */
const ROUTES: Record<"requests" | "notifications", Record<string, Handler>> = {
  requests: {
    "textDocument/codeAction": codeActions,
    "textDocument/codeLens": language.codeLenses,
    "textDocument/completion": complete,
    "textDocument/definition": language.definitions,
    "textDocument/documentLink": language.documentLinks,
    "textDocument/documentSymbol": language.documentSymbols,
    "textDocument/foldingRange": language.foldingRanges,
    "textDocument/hover": language.hover,
    "textDocument/inlayHint": language.inlayHints,
    "textDocument/references": language.references,
    "workspace/executeCommand": executeCommand,
    "workspace/symbol": language.workspaceSymbols,
    [protocol.ENVIRONMENT]: custom.environment,
    [protocol.EXPLAIN]: custom.explain,
    [protocol.GEM_AT]: custom.gemAt,
    [protocol.GEM_NAMES]: gemNames,
    [protocol.GEMS]: custom.listGems,
    [protocol.PROJECTS]: custom.listProjects,
    [protocol.WHY]: custom.why,
  },
  notifications: {
    initialized,
    "textDocument/didOpen": ({ sync }, params: lsp.DidOpenTextDocumentParams) => sync.opened(params),
    "textDocument/didChange": ({ sync }, params: lsp.DidChangeTextDocumentParams) => sync.edited(params),
    "textDocument/didSave": didSave,
    "textDocument/willSave": willSave,
    "textDocument/didClose": ({ sync }, params: lsp.DidCloseTextDocumentParams) => sync.closed(params),
    "workspace/didChangeConfiguration": settingsChanged,
    "workspace/didChangeWatchedFiles": ({ sync }, params: lsp.DidChangeWatchedFilesParams) =>
      sync.report(params.changes),
    "workspace/didChangeWorkspaceFolders": ({ sync }, params: lsp.DidChangeWorkspaceFoldersParams) =>
      sync.foldersChanged(params),
    [protocol.CURSOR]: didMoveCursor,
    [protocol.TRUST]: trustGranted,
  },
};

/** A handler that throws costs its own message alone, and the log names it. */
async function guarded(services: Services, method: string, handle: () => unknown): Promise<unknown> {
  try {
    return await handle();
  } catch (error) {
    services.session.logCrash(method, error);
    throw new Error(redact(messageOf(error)), { cause: error });
  }
}

function listen(services: Services): void {
  const { connection } = services.session;
  for (const [method, handler] of Object.entries(ROUTES.requests)) {
    connection.onRequest(method, async (params: never, token: CancellationToken) => {
      checkArguments(method, params);
      await services.sync.ready;
      return guarded(services, method, () => handler(services, params, token));
    });
  }
  for (const [method, handler] of Object.entries(ROUTES.notifications)) {
    connection.onNotification(method, (params: unknown) => {
      guarded(services, method, () => handler(services, params as never, CancellationToken.None)).catch(
        () => undefined,
      );
    });
  }
}

/** The protocol's library has work of its own in `initialize` and `shutdown`, so those two go through its hooks. */
export function route(services: Services): void {
  const { connection } = services.session;
  connection.onInitialize((params) => {
    // By now the library has claimed the notification about workspace folders, and ours replaces it.
    listen(services);
    return initialize(services, params);
  });
  connection.onShutdown(() => services.commands.runner.stop());
}
