// What the server speaks beyond LSP. The VS Code client imports this file, so it holds no more than names and types.

import type { GemSummary } from "../core/features/gem-list";

/** In `initialize`. A client that says nothing of trust is trusted. */
export interface InitializationOptions {
  readonly trusted?: boolean;
  /** The client answers `SAVE`, and offers the commands that code lenses name. */
  readonly vscode?: boolean;
  readonly settings?: unknown;
}

/** Notification: the user now trusts the workspace. */
export const TRUST = "rubyOnNix/didGrantTrust";

/** Request to the client, with the URIs of buffers that must be saved before an action: null, or why one was not. */
export const SAVE = "rubyOnNix/save";

/** Request to the client, with `ChangesParams`: show one diff of these files. */
export const SHOW_CHANGES = "rubyOnNix/showChanges";

export interface ChangesParams {
  readonly title: string;
  /** A side is absent where the file is. */
  readonly files: readonly { readonly path: string; readonly before?: string; readonly after?: string }[];
}

/** Notification to the client, with `{ canUndo }`: an action was written or undone. */
export const HISTORY_CHANGED = "rubyOnNix/historyChanged";

/** Request: `ProjectInfo[]`. */
export const PROJECTS = "rubyOnNix/projects";

/** Notification to the client: a project has come, gone or changed. */
export const PROJECTS_CHANGED = "rubyOnNix/projectsChanged";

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
  /** Its errors and warnings, one for each cause. */
  readonly faults: readonly { readonly severity: string; readonly message: string }[];
  /** What "Set up Nix" would write for it unasked. */
  readonly template: string;
}

/**
 * Request, with `ExplainParams`: `Explanation`. The findings are also published as diagnostics with their fixes,
 * until their file changes or the folder's next log is explained. An empty log clears them.
 */
export const EXPLAIN = "rubyOnNix/explain";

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
  }[];
  /** Errors that no finding accounts for, as Nix gave them. */
  readonly unexplained: readonly string[];
}

/** Request, with a `ProjectParams`: `EnvironmentLine[]`, on its Ruby, Bundler and nixpkgs. */
export const ENVIRONMENT = "rubyOnNix/environment";

export type { EnvironmentLine } from "../core/features/environment-info";

/** Request, with a `ProjectParams`: `GemInfo[]`. */
export const GEMS = "rubyOnNix/gems";

export interface GemInfo extends GemSummary {
  readonly file: string;
  /** From 0. */
  readonly line: number;
}

/** Request, with a `GemParams`: the chains of names from the Gemfile to the gem. */
export const WHY = "rubyOnNix/why";

/** Request, with a text document position: `GemParams` for the gem that is named there, or null. */
export const GEM_AT = "rubyOnNix/gemAt";

/** Notification to the client, with `{ key, value }`: the user chose this setting in one of our messages. */
export const SET_SETTING = "rubyOnNix/setSetting";

/** Notification to the client, with `{ key }`: show this setting. */
export const OPEN_SETTING = "rubyOnNix/openSetting";

/** Notification to the client: show the server's log. */
export const SHOW_LOG = "rubyOnNix/showLog";

/** Notification to the client, with `{ command, folder? }`: the user pressed a button for one of its commands. */
export const RUN_COMMAND = "rubyOnNix/runCommand";

/** Notification to the client, with `{ root }`: that project's shell was built, and its gems have loaded. */
export const SHELL_VERIFIED = "rubyOnNix/shellVerified";

/** Notification, with `CursorParams`. A line of a Gemfile is finished once the cursor has left it. */
export const CURSOR = "rubyOnNix/didMoveCursor";

export interface CursorParams {
  readonly uri: string;
  /** From 0. It is absent once the cursor is in another document. */
  readonly line?: number;
}

/** Request, with a `GemParams` that holds the start of a name: the names of the gems that could be added. */
export const GEM_NAMES = "rubyOnNix/gemNames";

export interface ProjectParams {
  /** A project's id, or the URI of one of its files. */
  readonly project: string;
}

export interface GemParams extends ProjectParams {
  readonly gem: string;
}

export interface UpdateParams extends GemParams {
  /** The Gemfile's requirement is first raised to take this version. */
  readonly raiseTo?: string;
}

export interface InitParams {
  readonly folder: string;
  readonly template?: string;
  readonly envrc?: boolean;
}

/** For `workspace/executeCommand`. Each takes the object that arguments.ts describes, and gives a `CommandResult`. */
export const COMMANDS = {
  applyFix: "rubyOnNix.server.applyFix",
  fixAll: "rubyOnNix.server.fixAll",
  regenerate: "rubyOnNix.server.regenerate",
  lock: "rubyOnNix.server.lock",
  forceRubyPlatform: "rubyOnNix.server.forceRubyPlatform",
  addGem: "rubyOnNix.server.addGem",
  updateGem: "rubyOnNix.server.updateGem",
  updateAll: "rubyOnNix.server.updateAll",
  askNix: "rubyOnNix.server.askNix",
  init: "rubyOnNix.server.init",
  verify: "rubyOnNix.server.verify",
  makeItWork: "rubyOnNix.server.makeItWork",
  // These two take nothing, and are about the last action that still stands.
  undo: "rubyOnNix.server.undo",
  showChanges: "rubyOnNix.server.showChanges",
} as const;

export interface CommandResult {
  readonly ok: boolean;
  readonly message: string;
  /** The files that were written. */
  readonly changed: readonly string[];
}
