import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { MessageType } from "vscode-languageserver/node";
import { redact } from "../../core/text/secrets";
import { printable } from "../../core/text/words";
import type { Plan } from "../../host/actions/plans/plan";
import { patchOf } from "../../host/actions/reports/git-patch";
import { realPath } from "../../host/system/disk";
import { decode } from "../../host/system/encoding";
import { makeTemporaryFolder } from "../../host/system/temporary";
import { type ChangesParams, SHOW_CHANGES, SHOW_LOG } from "../protocol";
import type { Session } from "../session";

let temporaryFolder: string | undefined;
let fileCount = 0;

/** Each call writes a new file, since an editor would not reload an open one. All are deleted on exit. */
async function showDocument({ connection }: Session, name: string, content: Buffer | string): Promise<void> {
  if (!temporaryFolder) {
    const folder = makeTemporaryFolder();
    process.on("exit", () => rmSync(folder, { recursive: true, force: true }));
    temporaryFolder = folder;
  }
  const path = join(temporaryFolder, `${++fileCount}-${name}`);
  writeFileSync(path, content);
  await connection.window.showDocument({ uri: pathToFileURL(path).href, takeFocus: true });
}

function textOf(bytes: Buffer | undefined): string | undefined {
  if (!bytes) return undefined;
  const { text, encoding } = decode(bytes);
  return text.includes("\0") && !encoding.startsWith("utf16") ? `(${bytes.length} bytes)` : text;
}

export function changesParamsOf(title: string, { changes }: Plan): ChangesParams {
  const files = changes.map(({ path, before, after }) => ({ path, before: textOf(before), after: textOf(after) }));
  return { title, files };
}

/** Shows one diff of all the plan's files: in VS Code's own view, else as a patch in a document or in the log. */
export async function showChanges(session: Session, title: string, plan: Plan): Promise<void> {
  const { root, changes } = plan;
  const { connection, capabilities, isVsCode } = session;
  if (changes.length === 0) return;
  if (isVsCode) return connection.sendRequest(SHOW_CHANGES, changesParamsOf(title, plan));
  const patch = patchOf(changes, realPath(root));
  if (!capabilities.window?.showDocument?.support) return session.log("info", patch.toString());
  await showDocument(session, "changes.diff", patch);
}

/** Shows the server's log in VS Code. Other editors get only `entry`, as a document or a message. */
export async function showLog(session: Session, entry: string): Promise<void> {
  const { connection, capabilities, isVsCode } = session;
  if (isVsCode) return connection.sendNotification(SHOW_LOG, {});
  if (!capabilities.window?.showDocument?.support) return session.showMessage(MessageType.Info, entry);
  await showDocument(session, "failure.log", printable(redact(entry)));
}
