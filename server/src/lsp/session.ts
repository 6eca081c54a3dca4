import { dirname } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import type {
  ClientCapabilities,
  Connection,
  Location as LspLocation,
  MessageType,
  Range,
} from "vscode-languageserver/node";
import { withoutLinks } from "../core/features/markdown";
import { isWithin } from "../core/project/discovery/files";
import type { Layout } from "../core/project/discovery/layout";
import type { Project } from "../core/project/project";
import { analyse } from "../core/rules/analyse";
import type { Finding } from "../core/rules/rule";
import { positionAt } from "../core/text/lines";
import type { Location } from "../core/text/source";
import { redact } from "../core/text/secrets";
import { RegistryWorkspace } from "../host/registry-workspace";
import { readSettings, type Settings } from "./settings";

export function pathOf(uri: string): string | undefined {
  try {
    return fileURLToPath(uri);
  } catch {
    return undefined;
  }
}

/** What the handlers share: the workspace, and what the client has told us. */
export class Session {
  settings: Settings = readSettings(undefined);
  readonly workspace = new RegistryWorkspace(this.settings.systems);
  capabilities: ClientCapabilities = {};
  trusted = true;
  isVsCode = false;
  /** The editor blocks on a message with buttons until the user answers, so a plain report must have none. */
  hasModalButtons = false;
  /** The open documents by their paths, each with its URI as the client spells it. */
  readonly open = new Map<string, { readonly uri: string; readonly version: number }>();
  private readonly findings = new WeakMap<Project, readonly Finding[]>();

  constructor(readonly connection: Connection) {}

  get offline(): boolean {
    return this.settings.offline || !this.trusted;
  }

  uriOf(path: string): string {
    return this.open.get(path)?.uri ?? pathToFileURL(path).href;
  }

  rangeOf({ file, start, end }: Location): Range {
    const source = this.workspace.files.read(file) ?? { path: file, text: "", encoding: "utf8" };
    return { start: positionAt(source, start), end: positionAt(source, end) };
  }

  locationOf(at: Location): LspLocation {
    return { uri: this.uriOf(at.file), range: this.rangeOf(at) };
  }

  /** Shows a message without buttons. */
  showMessage(type: MessageType, message: string): void {
    void this.connection.sendNotification("window/showMessage", { type, message: withoutLinks(message) });
  }

  /** Everything that the server logs goes through this. */
  log(level: "error" | "warn" | "info" | "log", text: string): void {
    // eslint-disable-next-line no-restricted-properties -- the one place that may
    this.connection.console[level](redact(text));
  }

  logCrash(where: string, error: unknown): void {
    const detail = error instanceof Error ? error.stack : String(error);
    this.log("error", `Internal error in ${where}: ${detail}`);
  }

  findingsOf(project: Project): readonly Finding[] {
    const known = this.findings.get(project);
    if (known) return known;
    const { findings, crashes } = analyse(project);
    for (const { rule, error } of crashes) this.logCrash(rule, error);
    this.findings.set(project, findings);
    return findings;
  }

  /** The projects that a file is part of. */
  projectsWith(path: string): Project[] {
    const layouts = this.workspace.layouts();
    const own = layouts.filter((layout) => filesOf(layout).includes(path));
    const near = own.length > 0 ? own : layouts.filter(({ root }) => isWithin(root, path) && !path.endsWith(".nix"));
    const projects = near.map((layout) => this.workspace.projectOf(layout));
    return own.length > 0
      ? projects
      : projects.filter(({ gemfile }) => gemfile?.files.some((file) => file.path === path));
  }

  /** For a Nix file whose call is not known at the moment: the project beside it, or above it. */
  projectNear(path: string): Project | undefined {
    const folder = dirname(path);
    const around = this.workspace
      .layouts()
      .filter(({ root, lockfile }) => lockfile && (isWithin(root, folder) || dirname(root) === folder));
    const [layout] = around.sort(
      (a, b) => Number(isWithin(b.root, folder)) - Number(isWithin(a.root, folder)) || b.root.length - a.root.length,
    );
    return layout && this.workspace.projectOf(layout);
  }

  /** Nix can fail on a changed file before the event for that change arrives. Its log is about the new text. */
  rereadNixFiles(folder: string): void {
    const { files } = this.workspace;
    files.refresh(files.known().filter((path) => path.endsWith(".nix") && isWithin(folder, path)));
  }

  /** Finds a layout by its id, or by the URI of one of its files. */
  layoutNamed(name: unknown): Layout | undefined {
    const path = typeof name === "string" ? pathOf(name) : undefined;
    return (
      this.workspace.layouts().find(({ id }) => id === name) ?? (path ? this.projectsWith(path)[0]?.layout : undefined)
    );
  }
}

export function filesOf({ gemfile, lockfile, gemset, scans, manifests = [] }: Layout): string[] {
  return [
    gemfile,
    lockfile,
    gemset,
    ...manifests,
    ...scans.flatMap(({ files }) => files.map(({ source }) => source.path)),
  ].flatMap((it) => it ?? []);
}
