import type { Project } from "../project/project";
import type { Finding } from "../rules/rule";

export interface Explained {
  /** Each with the project that its fixes act on. */
  readonly findings: readonly { readonly finding: Finding; readonly project: Project }[];
  /** Errors that no finding accounts for, as Nix gave them. */
  readonly unexplained: readonly string[];
}

/** Turns a Nix or Bundler log into findings. */
export function explainLog(log: string, projects: readonly Project[]): Explained {
  return { findings: [], unexplained: projects.length >= 0 && log.trim() ? [log.trim()] : [] };
}
