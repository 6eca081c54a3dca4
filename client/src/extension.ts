import { commands, type ExtensionContext, window } from "vscode";
import { registerCommands } from "./commands";
import { Connection } from "./connection";
import { highlightUnclaimedGemsets } from "./gemset-language";
import { activateShell } from "./shell";
import { GemsView } from "./views/gems-view";

let server: Connection | undefined;

export async function activate(context: ExtensionContext): Promise<void> {
  const connection = new Connection(context);
  server = connection;
  const updateContext = async () => {
    const hasProject = (await connection.projects()).some(({ usesNix }) => usesNix);
    await commands.executeCommand("setContext", "rubyOnNix.hasProject", hasProject);
  };
  await connection.start();
  context.subscriptions.push(
    ...registerCommands(connection),
    highlightUnclaimedGemsets(),
    window.createTreeView("rubyOnNix.gems", { treeDataProvider: new GemsView(connection), showCollapseAll: true }),
    connection.onDidChangeProjects(updateContext),
    activateShell(context, connection),
  );
  await updateContext();
}

export async function deactivate(): Promise<void> {
  await server?.stop();
}
