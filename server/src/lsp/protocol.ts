// What the server speaks beyond LSP. The VS Code client imports this file, so it holds no more than names and types.

/** In `initialize`. A client that says nothing of trust is trusted. */
export interface InitializationOptions {
  readonly trusted?: boolean;
  /** The client answers `SAVE`, and offers the commands that code lenses name. */
  readonly vscode?: boolean;
  readonly settings?: unknown;
}

/** Notification: the user now trusts the workspace. */
export const TRUST = "rubyOnNix/didGrantTrust";

/** Request to the client, with the URIs of buffers that must be saved before an action. */
export const SAVE = "rubyOnNix/save";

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
