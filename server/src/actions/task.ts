import type { Layout } from "../project/layout";
import type { Project } from "../project/project";
import type { Registry } from "../registry/registry";
import type { Transaction } from "./transaction";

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
  readonly transaction: Transaction;
  readonly signal: AbortSignal;
  /** The project as it is on disk now. */
  project(): Project;
  /** What is going on, for a progress display. */
  progress(message: string): void;
  /** What the user should know when all is done. */
  report(line: string): void;
  warn(message: string): void;
}
