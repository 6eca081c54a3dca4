import type { Event } from "vscode";
import type { ExplainParams, Explanation, ProjectInfo } from "../../server/src/lsp/protocol";

/** What the shell needs from the language server. */
export interface Server {
  projects(): Promise<ProjectInfo[]>;
  readonly onDidChangeProjects: Event<void>;
  explain(params: ExplainParams): Promise<Explanation>;
}
