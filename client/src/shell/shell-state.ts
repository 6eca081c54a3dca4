// The state of one project's shell, and the events that change it. Every command reads and changes this alone.

import { nameOf, type Shell, type Snapshot } from "../../../server/src/host/shell";

export interface LoadedShell {
  readonly shell: Shell;
  readonly snapshot: Snapshot;
}

/** Work that builds the shell. Only a load changes what new terminals get. */
export interface Job {
  readonly kind: "load" | "other";
  readonly cancel: AbortController;
}

export interface ShellState {
  /** The shell that the last command used. */
  readonly chosen?: Shell;
  /** What new terminals and shell tasks get. */
  readonly loaded?: LoadedShell;
  /** The loaded shell's files or settings have changed since it was built. */
  readonly isOutdated: boolean;
  /** The last build failed. */
  readonly hasFailed: boolean;
  readonly jobs: readonly Job[];
  /** How many open terminals have entered the shell. */
  readonly terminals: number;
}

export type ShellEvent = Readonly<
  | { type: "chosen"; shell: Shell }
  | { type: "started" | "ended"; job: Job }
  | { type: "built" | "failed" | "left" | "terminal entered" | "terminal closed" }
  | { type: "loaded"; loaded: LoadedShell; isOutdated: boolean }
  | { type: "checked"; isOutdated: boolean }
>;

export type Phase = "not loaded" | "building" | "open in a terminal" | "active" | "stale" | "failed";

export const INITIAL_STATE: ShellState = { isOutdated: false, hasFailed: false, jobs: [], terminals: 0 };

export function stateAfter(state: ShellState, event: ShellEvent): ShellState {
  switch (event.type) {
    case "chosen":
      return { ...state, chosen: event.shell };
    case "started":
      return { ...state, jobs: [...state.jobs, event.job] };
    case "ended":
      return { ...state, jobs: state.jobs.filter((it) => it !== event.job) };
    case "built":
    case "failed":
      return { ...state, hasFailed: event.type === "failed" };
    case "loaded":
      return { ...state, loaded: event.loaded, isOutdated: event.isOutdated, hasFailed: false };
    case "checked":
      return { ...state, isOutdated: event.isOutdated };
    case "left":
      return { ...state, loaded: undefined, isOutdated: false, hasFailed: false };
    case "terminal entered":
      return { ...state, terminals: state.terminals + 1 };
    case "terminal closed":
      return { ...state, terminals: state.terminals - 1 };
  }
}

export function phaseOf({ chosen, loaded, isOutdated, hasFailed, jobs, terminals }: ShellState): Phase {
  if (jobs.length > 0) return "building";
  if (loaded)
    return isOutdated || hasFailed || nameOf(chosen ?? loaded.shell) !== nameOf(loaded.shell) ? "stale" : "active";
  if (hasFailed) return "failed";
  return terminals > 0 ? "open in a terminal" : "not loaded";
}
