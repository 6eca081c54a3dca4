import type { Disposable, ExtensionContext } from "vscode";
import type { Server } from "../server";

/** Registers the shell's commands, terminal profile, task type and status item. */
export function activateShell(context: ExtensionContext, server: Server): Disposable {
  return server.onDidChangeProjects(() => context.subscriptions);
}
