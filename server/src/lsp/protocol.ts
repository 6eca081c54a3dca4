// The server's additions to LSP. The VS Code client imports this file, so it contains only message types.

import {
  NotificationType,
  NotificationType0,
  RequestType,
  type TextDocumentPositionParams,
} from "vscode-languageserver-protocol";
import type { EnvironmentLine } from "../core/features/environment-info";
import type { GemSummary } from "../core/features/gem-list";
import type { UpgradeChoice } from "../core/upgrade/choices";
import type { Shell } from "../host/shell/kinds";

/** Sent with `initialize`. If `trusted` is missing, the workspace is trusted. */
export interface InitializationOptions {
  readonly trusted?: boolean;
  /** The client answers `SAVE`, and offers the commands that code lenses name. */
  readonly vscode?: boolean;
  readonly settings?: unknown;
}

/** To the server: the user now trusts the workspace. */
export const TRUST = new NotificationType0("rubyOnNix/didGrantTrust");

/** To the client: save the buffers with these URIs before an action. It answers null, or why one was not saved. */
export const SAVE = new RequestType<string[], string | null, void>("rubyOnNix/save");

/** To the client: show one diff of these files. */
export const SHOW_CHANGES = new RequestType<ChangesParams, void, void>("rubyOnNix/showChanges");

/** To the client: show changes that are not written yet, until the user decides. It answers whether to write them. */
export const PREVIEW = new RequestType<ChangesParams, boolean, void>("rubyOnNix/preview");

export interface ChangesParams {
  readonly title: string;
  /** `before` is missing for a new file, and `after` for a deleted one. */
  readonly files: readonly { readonly path: string; readonly before?: string; readonly after?: string }[];
}

/** To the client: an action was written or undone. */
export const HISTORY_CHANGED = new NotificationType<{ canUndo: boolean }>("rubyOnNix/historyChanged");

export const PROJECTS = new RequestType<object, ProjectInfo[], void>("rubyOnNix/projects");

/** To the client: a project was added, removed or changed. */
export const PROJECTS_CHANGED = new NotificationType0("rubyOnNix/projectsChanged");

/** All paths are absolute. */
export interface ProjectInfo {
  readonly id: string;
  readonly root: string;
  readonly gemfile?: string;
  readonly lockfile?: string;
  readonly gemset?: string;
  /** The Nix files that hold its calls. */
  readonly callFiles: readonly string[];
  /** Nix gives it a Ruby, with or without a gemset. */
  readonly usesNix: boolean;
  /** Its errors and warnings, one for each finding group. */
  readonly faults: readonly { readonly severity: string; readonly message: string }[];
  /** The template that "Set up Nix" would use by default. */
  readonly template: string;
}

/**
 * Explains a log. Its findings are also published as diagnostics with their fixes,
 * until their file changes or the folder's next log is explained. An empty log clears them.
 */
export const EXPLAIN = new RequestType<ExplainParams, Explanation, void>("rubyOnNix/explain");

export interface ExplainParams {
  readonly folder: string;
  readonly log: string;
}

export interface Explanation {
  readonly findings: readonly {
    readonly rule: string;
    readonly message: string;
    readonly file: string;
    readonly line: number;
    /** The id of the finding's project, if "Make it work" has a fix to try. */
    readonly fixableIn?: string;
  }[];
  /** Errors that no finding explains, as Nix printed them. */
  readonly unexplained: readonly string[];
  /** False if nothing in the log looks like an error. `unexplained` then has the log's end. */
  readonly hasError: boolean;
}

/** The project's Ruby, Bundler and nixpkgs. */
export const ENVIRONMENT = new RequestType<ProjectParams, EnvironmentLine[], void>("rubyOnNix/environment");

export type { EnvironmentLine };

export const GEMS = new RequestType<ProjectParams, GemInfo[], void>("rubyOnNix/gems");

/** The line and the character count from 0. */
export interface FilePosition {
  readonly file: string;
  readonly line: number;
  readonly character: number;
}

/** Its position is that of its name in the lockfile. */
export interface GemInfo extends GemSummary, FilePosition {
  /** Where the Gemfile names it, if it does. */
  readonly declaration?: FilePosition;
}

/** The chains of gem names that lead from the Gemfile to the gem. */
export const WHY = new RequestType<GemParams, string[][], void>("rubyOnNix/why");

/** The gem that is named at the position. */
export const GEM_AT = new RequestType<TextDocumentPositionParams, GemParams | null, void>("rubyOnNix/gemAt");

/** To the client: the user chose this setting in one of our messages. */
export const SET_SETTING = new NotificationType<{ key: string; value: string }>("rubyOnNix/setSetting");

/** To the client: show this setting. */
export const OPEN_SETTING = new NotificationType<{ key: string }>("rubyOnNix/openSetting");

/** To the client: show the server's log. */
export const SHOW_LOG = new NotificationType<object>("rubyOnNix/showLog");

/** To the client: the user pressed a button for one of its commands. */
export const RUN_COMMAND = new NotificationType<{ command: string; argument?: object }>("rubyOnNix/runCommand");

/** Tells which templates "Set up Nix" can use in a folder, before the user is asked for one. */
export const TEMPLATES_FOR = new RequestType<{ folder: string }, TemplateChoices, void>("rubyOnNix/templatesFor");

export interface TemplateChoices {
  readonly templates: readonly string[];
  /** Why the project should not be set up as it is. Some templates may still be possible. */
  readonly obstacle?: string;
  /** The project has its Nix files already. */
  readonly isSetUp: boolean;
}

/** The Rubies and the releases of nixpkgs that a project can be upgraded to. */
export const UPGRADES = new RequestType<ProjectParams, UpgradeChoice[], void>("rubyOnNix/upgrades");

/** To the server. A line of a Gemfile is finished once the cursor has left it. */
export const CURSOR = new NotificationType<CursorParams>("rubyOnNix/didMoveCursor");

export interface CursorParams {
  readonly uri: string;
  /** From 0. It is absent once the cursor is in another document. */
  readonly line?: number;
}

/** The gems that could be added, and whose names start with `gem`. */
export const GEM_NAMES = new RequestType<GemParams, string[], void>("rubyOnNix/gemNames");

export interface ProjectParams {
  /** A project's id, or the URI of one of its files. */
  readonly project: string;
}

export interface GemParams extends ProjectParams {
  readonly gem: string;
}

export interface UpdateParams extends GemParams {
  /** The Gemfile's requirement is first raised to allow this version. */
  readonly raiseTo?: string;
  /** Updates only as far as the gem's known vulnerabilities require. */
  readonly patch?: boolean;
}

/** Names a fix, so that it can be worked out again from the files as they are when it is chosen. */
export interface FixParams {
  readonly file: string;
  readonly rule: string;
  readonly gems: readonly string[];
  /** A client may name the fix by its title instead, as it had to up to 0.2.0. */
  readonly id?: string;
  readonly title: string;
  /** Where the finding was. If several findings match, the nearest one is used. */
  readonly offset?: number;
}

export interface InitParams {
  readonly folder: string;
  readonly template?: string;
  readonly envrc?: boolean;
  /** The published gem that the app template packages. */
  readonly gem?: string;
}

export interface VerifyParams extends ProjectParams {
  /** Builds the package, even if there is a shell. */
  readonly package?: boolean;
  /** The shell that the user has chosen. */
  readonly shell?: Shell;
}

export interface UpgradeParams extends ProjectParams {
  /** A series such as "3.4", or an exact version. */
  readonly ruby?: string;
  readonly nixpkgs?: string;
}

export interface PackageParams extends ProjectParams {
  readonly kind?: string;
  readonly image?: boolean;
  readonly module?: boolean;
}

/** For `workspace/executeCommand`. Each takes the object that arguments.ts describes, and returns `CommandResult`. */
export const COMMANDS = {
  applyFix: "rubyOnNix.server.applyFix",
  fixAll: "rubyOnNix.server.fixAll",
  regenerate: "rubyOnNix.server.regenerate",
  makeSelfUpdating: "rubyOnNix.server.makeSelfUpdating",
  lock: "rubyOnNix.server.lock",
  forceRubyPlatform: "rubyOnNix.server.forceRubyPlatform",
  addGem: "rubyOnNix.server.addGem",
  removeGem: "rubyOnNix.server.removeGem",
  updateGem: "rubyOnNix.server.updateGem",
  updateAll: "rubyOnNix.server.updateAll",
  audit: "rubyOnNix.server.audit",
  upgrade: "rubyOnNix.server.upgrade",
  askNix: "rubyOnNix.server.askNix",
  init: "rubyOnNix.server.init",
  package: "rubyOnNix.server.package",
  verify: "rubyOnNix.server.verify",
  makeItWork: "rubyOnNix.server.makeItWork",
  // These two take no arguments, and apply to the last action that has not been undone.
  undo: "rubyOnNix.server.undo",
  showChanges: "rubyOnNix.server.showChanges",
} as const;

export interface CommandResult {
  readonly ok: boolean;
  readonly message: string;
  /** The files that were written. */
  readonly changed: readonly string[];
  /** Whether Nix could build the shell, if the command tried that. */
  readonly shellBuilds?: boolean;
}
