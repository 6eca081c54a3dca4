import type { Layout } from "../../../core/project/discovery/layout";
import type { Project } from "../../../core/project/project";
import type { Finding } from "../../../core/rules/rule";
import type { Network } from "../../registry/network";
import type { Registry } from "../../registry/registry";
import type { Draft } from "./draft";

/** The user's settings that apply to actions. */
export interface Preferences {
  readonly offline: boolean;
  readonly bundlerPath?: string;
  readonly nixPath?: string;
}

/** What an action works with. */
export interface Task extends Preferences {
  readonly layout: Layout;
  readonly registry: Registry;
  readonly draft: Draft;
  readonly signal: AbortSignal;
  /** The project with the draft's changes. */
  project(): Project;
  /** From now on the project is built by the calls in this Nix file, which need not exist yet. */
  buildWith(nixFile: string): void;
  /** From now on the project has a gemset. If nothing names one, it is the gemset.nix next to the Gemfile. */
  addGemset(): void;
  /** Runs something that may make requests. Offline, `network` is undefined. */
  online<T>(use: (network?: Network) => Promise<T>): Promise<T>;
  /**
   * Runs one step of a longer action. If it fails, it leaves no change and no note. `summary` is reported only if the
   * final plan contains a change from this step.
   */
  step(run: () => Promise<void>, summary?: readonly string[]): Promise<void>;
  /** What is going on, for a progress display. */
  progress(message: string): void;
  /** Reports the action's result, in a short sentence or two. A notification shows this, and not the notes. */
  announce(result: string): void;
  /** Reports something that was done, and that the list of changed files and gems does not show. */
  note(line: string): void;
  /** What the user can do next, once the files are written. */
  advise(line: string): void;
  /** If the message is about a `finding`, the report does not repeat that finding. */
  warn(message: string, finding?: Finding): void;
  /** A step has failed, and the action goes on without it. */
  reportFailure(message: string, finding?: Finding): void;
}

/** The work of an action. It may be run more than once, each time on a new draft. */
export type Procedure = (task: Task) => Promise<void>;
