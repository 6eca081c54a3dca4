// Shows why an action failed, with buttons for the next step.

import { MessageType } from "vscode-languageserver/node";
import type { Layout } from "../../core/project/discovery/layout";
import { messageOf } from "../../core/text/words";
import { Failure, type FailureDetails, headlineOf } from "../../host/system/failure";
import { showLog } from "./show-details";
import type { Notifications } from "./notifications";
import { OPEN_SETTING } from "../protocol";
import { filesOf, type Session } from "../session";

export const FAILURE = "failure";
export const SHOW_LOG = "Show log";

/** What each button does, by its title. */
export type Buttons = Record<string, () => unknown>;

export interface FailureOptions {
  readonly layout?: Layout;
  readonly retry?: () => unknown;
  /** Returns the buttons that fix this particular failure. */
  readonly fixButtons?: (details: FailureDetails) => Buttons;
}

function whileUnchanged({ workspace }: Session, layout: Layout | undefined): () => boolean {
  const paths = layout ? filesOf(layout) : [];
  const texts = paths.map((path) => workspace.files.read(path)?.text);
  return () => paths.every((path, index) => workspace.files.read(path)?.text === texts[index]);
}

export async function showFailure(
  session: Session,
  notifications: Notifications,
  error: unknown,
  options: FailureOptions = {},
) {
  const { connection, isVsCode, hasModalButtons } = session;
  const text = headlineOf(error);
  const details = error instanceof Failure ? error.details : { detail: messageOf(error) };
  const { detail, setting } = details;
  const fixButtons = options.fixButtons?.(details) ?? {};
  const hasFix = Object.keys(fixButtons).length > 0;
  // If the cause is in the project or in the request, the headline says everything and a retry would fail again.
  const hasExternalCause = detail !== undefined || setting !== undefined;
  session.log("error", messageOf(error));
  if (!hasFix && (hasModalButtons || !hasExternalCause)) return session.showMessage(MessageType.Error, text);

  const detailButtons: Buttons = {
    ...(hasExternalCause && { [SHOW_LOG]: () => showLog(session, messageOf(error)) }),
    ...(setting && isVsCode && { "Open settings": () => connection.sendNotification(OPEN_SETTING, { key: setting }) }),
  };
  const all: Buttons = { ...(hasFix ? fixButtons : options.retry && { Retry: options.retry }), ...detailButtons };
  const isStillTrue = whileUnchanged(session, options.layout);
  const notification = { type: MessageType.Error, text, subject: FAILURE, isStillTrue } as const;
  // Clicking a button closes the notification, so it is shown again after "Show log" or "Open settings".
  const remaining = new Set(Object.keys(all));
  while (isStillTrue()) {
    const answer = await notifications.ask({ ...notification, buttons: [...remaining] });
    if (answer === undefined || !remaining.delete(answer)) return;
    await all[answer]?.();
    if (!(answer in detailButtons) || remaining.size === 0) return;
  }
}
