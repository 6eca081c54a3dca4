// Handles the server's start, and changes of its settings and of workspace trust.

import {
  CodeActionKind,
  DidChangeConfigurationNotification,
  type DidChangeConfigurationParams,
  type InitializeParams,
  type InitializeResult,
  TextDocumentSyncKind,
} from "vscode-languageserver/node";
import { version } from "../../../package.json";
import { FIX_ALL } from "./requests/code-actions";
import { COMMANDS } from "./protocol";
import type { Services } from "./services";
import { pathOf, type Session } from "./session";
import { propertyOf, readSettings } from "./settings";

const CAPABILITIES: InitializeResult["capabilities"] = {
  textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true, willSave: true },
  hoverProvider: true,
  definitionProvider: true,
  referencesProvider: true,
  documentSymbolProvider: { label: "Gems" },
  workspaceSymbolProvider: true,
  foldingRangeProvider: true,
  documentLinkProvider: {},
  inlayHintProvider: true,
  codeLensProvider: {},
  completionProvider: { triggerCharacters: ['"', "'", ":"] },
  codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix, FIX_ALL] },
  executeCommandProvider: { commands: Object.values(COMMANDS), workDoneProgress: true },
  workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
};

/** A client may pass the section itself, or an object that holds it. */
function configure(session: Session, settings: unknown): void {
  session.settings = readSettings(propertyOf(settings, "rubyOnNix") ?? settings);
  session.workspace.systems = session.settings.systems;
}

async function pullSettings(session: Session): Promise<void> {
  if (!session.capabilities.workspace?.configuration) return;
  const section: unknown = await session.connection.workspace.getConfiguration("rubyOnNix").catch(() => undefined);
  if (section && Object.keys(section).length > 0) configure(session, section);
}

export function initialize({ session, sync }: Services, params: InitializeParams): InitializeResult {
  const options: unknown = params.initializationOptions;
  session.capabilities = params.capabilities;
  session.trusted = propertyOf(options, "trusted") !== false;
  session.isVsCode = propertyOf(options, "vscode") === true;
  session.hasModalButtons = /vim|eglot|emacs/i.test(params.clientInfo?.name ?? "");
  configure(session, propertyOf(options, "settings") ?? options);
  const uris = params.workspaceFolders?.map(({ uri }) => uri) ?? [params.rootUri];
  sync.roots = uris.flatMap((uri) => pathOf(uri ?? "")?.replace(/(?<=.)[/\\]$/, "") ?? []);
  return { capabilities: CAPABILITIES, serverInfo: { name: "ruby-on-nix", version } };
}

export async function initialized({ session, sync }: Services): Promise<void> {
  const { connection, capabilities } = session;
  if (capabilities.workspace?.didChangeConfiguration?.dynamicRegistration)
    connection.client
      .register(DidChangeConfigurationNotification.type, { section: "rubyOnNix" })
      .catch(() => undefined);
  // The settings come first: no network request may be made until we know whether `offline` is set.
  await pullSettings(session);
  await sync.start();
}

export async function settingsChanged(services: Services, { settings }: DidChangeConfigurationParams): Promise<void> {
  const section = propertyOf(settings, "rubyOnNix");
  if (section) configure(services.session, section);
  else await pullSettings(services.session);
  await services.startOver();
}

export function trustGranted(services: Services): Promise<void> {
  services.session.trusted = true;
  return services.startOver();
}
