// Every message that the server accepts, and its handler.

import * as lsp from "vscode-languageserver/node";
import { redact } from "../core/text/secrets";
import { messageOf } from "../core/text/words";
import { checkArguments } from "./requests/arguments";
import { codeActions } from "./requests/code-actions";
import { complete, gemNames } from "./requests/completion";
import * as custom from "./requests/custom";
import * as language from "./requests/language";
import { initialize, initialized, settingsChanged, trustGranted } from "./lifecycle";
import * as protocol from "./protocol";
import { didMoveCursor, didSave, willSave } from "./documents/saving";
import type { Services } from "./services";

/** If a handler throws, only its own message fails, and the log names the method. */
async function guarded<T>(services: Services, method: string, handle: () => T): Promise<Awaited<T>> {
  try {
    return await handle();
  } catch (error) {
    services.session.logCrash(method, error);
    throw new Error(redact(messageOf(error)), { cause: error });
  }
}

function listen(services: Services): void {
  const { session, sync, commands } = services;
  const { connection } = session;

  /** A request waits until the projects are known. It is registered by name, so that `checkArguments` sees all. */
  function request<P, R>(
    { method }: lsp.RequestType<P, R, unknown>,
    handle: (services: Services, params: P, token: lsp.CancellationToken) => NoInfer<R | Promise<R>>,
  ): void {
    connection.onRequest(method, async (params: P, token: lsp.CancellationToken) => {
      checkArguments(method, params);
      await sync.ready;
      return guarded(services, method, () => handle(services, params, token));
    });
  }

  /** A notification is handled at once, so that edits keep their order. */
  function notification<P>(
    { method }: lsp.NotificationType<P> | lsp.NotificationType0,
    handle: (services: Services, params: P) => unknown,
  ): void {
    connection.onNotification(method, (params: unknown) => {
      guarded(services, method, () => handle(services, params as P)).catch(() => undefined);
    });
  }

  request(lsp.CodeActionRequest.type, codeActions);
  request(lsp.CodeLensRequest.type, language.codeLenses);
  request(lsp.CompletionRequest.type, complete);
  request(lsp.DefinitionRequest.type, language.definitions);
  request(lsp.DocumentLinkRequest.type, language.documentLinks);
  request(lsp.DocumentSymbolRequest.type, language.documentSymbols);
  request(lsp.FoldingRangeRequest.type, language.foldingRanges);
  request(lsp.HoverRequest.type, language.hover);
  request(lsp.InlayHintRequest.type, language.inlayHints);
  request(lsp.ReferencesRequest.type, language.references);
  request(lsp.WorkspaceSymbolRequest.type, language.workspaceSymbols);
  request(lsp.ExecuteCommandRequest.type, (_, params, token) => {
    const progress = connection.window.attachWorkDoneProgress(params.workDoneToken);
    return commands.execute(params.command, params.arguments?.[0], { token, progress });
  });
  request(protocol.ENVIRONMENT, custom.environment);
  request(protocol.EXPLAIN, custom.explain);
  request(protocol.GEM_AT, custom.gemAt);
  request(protocol.GEM_NAMES, gemNames);
  request(protocol.GEMS, custom.listGems);
  request(protocol.PROJECTS, custom.listProjects);
  request(protocol.TEMPLATES_FOR, custom.templatesFor);
  request(protocol.UPGRADES, custom.listUpgrades);
  request(protocol.WHY, custom.why);

  notification(lsp.InitializedNotification.type, initialized);
  notification(lsp.DidOpenTextDocumentNotification.type, (_, params) => sync.opened(params));
  notification(lsp.DidChangeTextDocumentNotification.type, (_, params) => sync.edited(params));
  notification(lsp.WillSaveTextDocumentNotification.type, willSave);
  notification(lsp.DidSaveTextDocumentNotification.type, didSave);
  notification(lsp.DidCloseTextDocumentNotification.type, (_, params) => sync.closed(params));
  notification(lsp.DidChangeConfigurationNotification.type, settingsChanged);
  notification(lsp.DidChangeWatchedFilesNotification.type, (_, { changes }) => sync.report(changes));
  notification(lsp.DidChangeWorkspaceFoldersNotification.type, (_, params) => sync.foldersChanged(params));
  notification(protocol.CURSOR, didMoveCursor);
  notification(protocol.TRUST, trustGranted);
}

/** The LSP library does its own work in `initialize` and `shutdown`, so those two go through its hooks. */
export function route(services: Services): void {
  const { connection } = services.session;
  connection.onInitialize((params) => {
    // By now the library has registered a handler for workspace folder changes, and ours replaces it.
    listen(services);
    return initialize(services, params);
  });
  connection.onShutdown(() => services.commands.runner.stop());
}
