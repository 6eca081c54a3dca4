import { commands, type Disposable, Uri, workspace } from "vscode";
import type { ChangesParams } from "../../../server/src/lsp/protocol";

const SCHEME = "ruby-on-nix-changes";
/** Only this many diffs are kept in memory. Older ones were most likely closed long ago. */
const KEPT_DIFFS = 20;

/** Shows an action's changes as one diff of all its files. The texts stay in memory, and are read-only. */
export class ChangesView implements Disposable {
  private readonly diffs = new Map<string, ChangesParams>();
  private count = 0;
  private readonly provider = workspace.registerTextDocumentContentProvider(SCHEME, {
    provideTextDocumentContent: (uri) => this.textOf(uri),
  });

  async show(changes: ChangesParams): Promise<void> {
    const id = String(++this.count);
    this.diffs.set(id, changes);
    this.diffs.delete(String(this.count - KEPT_DIFFS));
    const resources = changes.files.map((file) => {
      const uri = Uri.file(file.path);
      const sideOf = (side: "before" | "after") =>
        file[side] === undefined ? undefined : uri.with({ scheme: SCHEME, query: `${id} ${side}` });
      return [uri, sideOf("before"), sideOf("after")];
    });
    await commands.executeCommand("vscode.changes", changes.title, resources);
  }

  private textOf({ path, query }: Uri): string | undefined {
    const [id = "", side] = query.split(" ");
    const file = this.diffs.get(id)?.files.find((it) => Uri.file(it.path).path === path);
    return side === "before" ? file?.before : file?.after;
  }

  dispose(): void {
    this.provider.dispose();
  }
}
