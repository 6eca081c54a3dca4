import type { Event } from "vscode";
import type { EnvironmentLine, ExplainParams, Explanation, ProjectInfo } from "../../server/src/lsp/protocol";

/** What the shell needs from the language server. */
export interface Server {
  projects(): Promise<ProjectInfo[]>;
  environment(project: string): Promise<EnvironmentLine[]>;
  readonly onDidChangeProjects: Event<void>;
  /** Fires with the folder of a project whose shell was built, and has loaded its gems. */
  readonly onDidVerifyShell: Event<string>;
  explain(params: ExplainParams): Promise<Explanation>;
}

/** As in "Ruby 3.4.9 (named by the project)". */
export function describeLine({ subject, value, origin }: EnvironmentLine): string {
  return origin ? `${subject} ${value} (${origin})` : `${subject} ${value}`;
}
