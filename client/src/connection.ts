import { randomUUID } from "node:crypto";
import {
  CancellationTokenSource,
  commands,
  ConfigurationTarget,
  type Disposable,
  EventEmitter,
  type ExtensionContext,
  extensions,
  ProgressLocation,
  type TextDocument,
  Uri,
  window,
  workspace,
} from "vscode";
import {
  ExecuteCommandRequest,
  LanguageClient,
  MessageType,
  ShowMessageRequest,
  TransportKind,
  WorkDoneProgress,
} from "vscode-languageclient/node";
import { MANIFEST_FILES } from "../../server/src/host/shell";
import * as protocol from "../../server/src/lsp/protocol";
import { followCursor } from "./cursor";
import { ask, notify, openSetting, type Severity } from "./notifications";
import { saveFiles } from "./saving";
import { ChangesView } from "./views/changes-view";

/** By name, not by language: these files' languages belong to other extensions, which may be absent. */
const PATTERNS = [
  "**/*[Gg]emfile*",
  "**/{gems.rb,gems.locked,.envrc,.ruby-version,.tool-versions,.ruby-on-nix.json}",
  "**/*.nix",
  ...MANIFEST_FILES.map((file) => `**/${file}`),
  "**/.bundle/config",
];

const SEVERITIES: Record<number, Severity> = { [MessageType.Error]: "error", [MessageType.Warning]: "warning" };

/** Nix IDE's language server gives every Nix file an outline and folding already. */
function isServedByNixIde({ fileName }: TextDocument): boolean {
  const hasServer = workspace.getConfiguration("nix").get("enableLanguageServer") === true;
  return fileName.endsWith(".nix") && hasServer && extensions.getExtension("jnoortheen.nix-ide") !== undefined;
}

async function save(uris: readonly string[]): Promise<string | null> {
  const paths = uris.map((uri) => Uri.parse(uri).fsPath);
  return (await saveFiles((path) => paths.includes(path))) ?? null;
}

/** An open hover is never refreshed, so after an action it would show old facts. Early VS Codes lack the command. */
function hideHover(): void {
  commands.executeCommand("editor.action.hideHover").then(undefined, () => undefined);
}

/** As in "Ruby 3.4.9 (named by the project)". */
export function describeLine({ subject, value, origin }: protocol.EnvironmentLine): string {
  return origin ? `${subject} ${value} (${origin})` : `${subject} ${value}`;
}

/** The language server. */
export class Connection {
  private readonly client: LanguageClient;
  private readonly projectsChanged = new EventEmitter<void>();
  readonly onDidChangeProjects = this.projectsChanged.event;

  constructor(context: ExtensionContext) {
    const initializationOptions = (): protocol.InitializationOptions => ({
      trusted: workspace.isTrusted,
      vscode: true,
    });
    this.client = new LanguageClient(
      "rubyOnNix",
      "Ruby on Nix",
      { module: context.asAbsolutePath("dist/server.js"), transport: TransportKind.ipc },
      {
        // Any Ruby file may be a nix-shell script, or one that a Gemfile evaluates.
        documentSelector: [
          ...PATTERNS.map((pattern) => ({ scheme: "file", pattern })),
          { scheme: "file", language: "ruby" },
        ],
        initializationOptions,
        markdown: { isTrusted: { enabledCommands: [protocol.COMMANDS.updateGem] } },
        middleware: {
          executeCommand: (command, args) => this.execute(command, args[0]),
          provideDocumentSymbols: (document, token, next) =>
            isServedByNixIde(document) ? undefined : next(document, token),
          provideFoldingRanges: (document, options, token, next) =>
            isServedByNixIde(document) ? undefined : next(document, options, token),
        },
      },
    );
    const changes = new ChangesView();
    context.subscriptions.push(
      changes,
      this.client.onRequest(protocol.SHOW_CHANGES, (params) => changes.show(params)),
      this.client.onRequest(protocol.PREVIEW, (params, token) => changes.preview(params, token)),
      this.client.onNotification(protocol.HISTORY_CHANGED, ({ canUndo }) => {
        void commands.executeCommand("setContext", "rubyOnNix.canUndo", canUndo);
      }),
      this.projectsChanged,
      this.client.onRequest(protocol.SAVE, save),
      this.client.onNotification(protocol.PROJECTS_CHANGED, () => this.projectsChanged.fire()),
      this.client.onNotification(protocol.SET_SETTING, ({ key, value }) => {
        void workspace.getConfiguration("rubyOnNix").update(key, value, ConfigurationTarget.Global);
      }),
      workspace.onDidGrantWorkspaceTrust(() => this.client.sendNotification(protocol.TRUST)),
      followCursor((params) => {
        if (this.client.isRunning()) void this.client.sendNotification(protocol.CURSOR, params);
      }),
      ...this.handleMessages(),
    );
  }

  /** Handles the server's messages with buttons, and what those buttons ask of VS Code. */
  private handleMessages(): Disposable[] {
    const { client } = this;
    return [
      client.onRequest(ShowMessageRequest.type, async ({ type, message, actions = [] }, token) => {
        const severity = SEVERITIES[type] ?? "information";
        const buttons = actions.map(({ title }) => title);
        const title = await ask(severity, message, buttons);
        if (title !== undefined && token.isCancellationRequested)
          notify("information", "That notification was out of date, so nothing was done.");
        return title === undefined ? null : { title };
      }),
      client.onNotification(protocol.SHOW_LOG, () => client.outputChannel.show(true)),
      client.onNotification(protocol.OPEN_SETTING, ({ key }) => void openSetting(key)),
      client.onNotification(protocol.RUN_COMMAND, ({ command, argument }) => {
        void commands.executeCommand(command, ...(argument ? [argument] : []));
      }),
    ];
  }

  start(): Promise<void> {
    return this.client.start();
  }

  stop(): Promise<void> {
    return this.client.stop();
  }

  projects(): Promise<protocol.ProjectInfo[]> {
    return this.client.sendRequest(protocol.PROJECTS, {});
  }

  environment(project: string): Promise<protocol.EnvironmentLine[]> {
    return this.client.sendRequest(protocol.ENVIRONMENT, { project });
  }

  gems(project: string): Promise<protocol.GemInfo[]> {
    return this.client.sendRequest(protocol.GEMS, { project });
  }

  gemNames(project: string, start: string): Promise<string[]> {
    return this.client.sendRequest(protocol.GEM_NAMES, { project, gem: start });
  }

  why(params: protocol.GemParams): Promise<string[][]> {
    return this.client.sendRequest(protocol.WHY, params);
  }

  upgrades(project: string) {
    return this.client.sendRequest(protocol.UPGRADES, { project });
  }

  templatesFor(folder: string): Promise<protocol.TemplateChoices> {
    return this.client.sendRequest(protocol.TEMPLATES_FOR, { folder });
  }

  explain(params: protocol.ExplainParams): Promise<protocol.Explanation> {
    return this.client.sendRequest(protocol.EXPLAIN, params);
  }

  /** The gem under the cursor. */
  async activeGem(): Promise<protocol.GemParams | null> {
    const editor = window.activeTextEditor;
    const params =
      editor &&
      this.client.code2ProtocolConverter.asTextDocumentPositionParams(editor.document, editor.selection.active);
    return params ? this.client.sendRequest(protocol.GEM_AT, params) : null;
  }

  /** Runs one of the server's commands, with progress and a button to cancel it. */
  async execute(command: string, params: unknown, signal?: AbortSignal): Promise<protocol.CommandResult> {
    const cancel = new CancellationTokenSource();
    signal?.addEventListener("abort", () => cancel.cancel());
    hideHover();
    return window.withProgress(
      { location: ProgressLocation.Notification, cancellable: true },
      async (progress, token) => {
        token.onCancellationRequested(() => cancel.cancel());
        const workDoneToken = randomUUID();
        const listener = this.client.onProgress(WorkDoneProgress.type, workDoneToken, (step) => {
          progress.report({ message: step.kind === "begin" ? step.title : step.message });
        });
        try {
          const request = { command, arguments: [params], workDoneToken };
          return (await this.client.sendRequest(
            ExecuteCommandRequest.type,
            request,
            cancel.token,
          )) as protocol.CommandResult;
        } finally {
          listener.dispose();
          hideHover();
        }
      },
    );
  }
}
