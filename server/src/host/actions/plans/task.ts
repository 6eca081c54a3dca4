import type { Layout } from "../../../core/project/discovery/layout";
import type { Project } from "../../../core/project/project";
import type { Finding } from "../../../core/rules/rule";
import type { Network } from "../../registry/network";
import type { Registry } from "../../registry/registry";
import type { Draft } from "./draft";

/** The user's choices that actions obey. */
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
  /** The project as the draft has it now. */
  project(): Project;
  /** From now on the project is built by the calls in this Nix file, which need not exist yet. */
  buildWith(nixFile: string): void;
  /** From now on the project has a gemset. Where nothing names one, that is the gemset.nix beside its Gemfile. */
  giveGemset(): void;
  /** Runs something that may make requests. Offline it gets no network. */
  online<T>(use: (network?: Network) => Promise<T>): Promise<T>;
  /**
   * Runs one step of a longer action. If it fails, it leaves no change and no note. `summary` is reported only if
   * the final plan holds a change that the step has made.
   */
  step(run: () => Promise<void>, summary?: readonly string[]): Promise<void>;
  /** What is going on, for a progress display. */
  progress(message: string): void;
  /** What was done, as far as the changed files and gems do not tell. */
  note(line: string): void;
  /** What the user can do next, once the files are written. */
  advise(line: string): void;
  /** `finding` is the one that the message tells of, which the report then does not repeat. */
  warn(message: string, finding?: Finding): void;
  /** A step has failed, and the action goes on without it. */
  reportFailure(message: string): void;
}

/** It may be run more than once, each time on a fresh draft. */
export type Procedure = (task: Task) => Promise<void>;
