// How a failed action is told: its cause, and the buttons that lead on from there.

import { MessageType } from "vscode-languageserver/node";
import type { Layout } from "../../core/project/discovery/layout";
import { messageOf } from "../../core/text/words";
import { Failure, type FailureDetails, headlineOf } from "../../host/system/failure";
import { showLog } from "./show-details";
import type { Notices } from "./notices";
import { OPEN_SETTING } from "../protocol";
import { filesOf, type Session } from "../session";

export const FAILURE = "failure";
export const SHOW_LOG = "Show log";

/** What each button does, by its title. */
export type Buttons = Record<string, () => unknown>;

export interface FailureOptions {
  readonly layout?: Layout;
  readonly retry?: () => unknown;
  /** The buttons that get past this very failure. */
  readonly fixButtons?: (details: FailureDetails) => Buttons;
}

function whileUnchanged({ workspace }: Session, layout: Layout | undefined): () => boolean {
  const paths = layout ? filesOf(layout) : [];
  const texts = paths.map((path) => workspace.files.read(path)?.text);
  return () => paths.every((path, index) => workspace.files.read(path)?.text === texts[index]);
}

export async function tellFailure(session: Session, notices: Notices, error: unknown, recourse: FailureOptions = {}) {
  const { connection, isVsCode, hasModalButtons } = session;
  const text = headlineOf(error);
  const details = error instanceof Failure ? error.details : { detail: messageOf(error) };
  const { detail, setting } = details;
  const fixButtons = recourse.fixButtons?.(details) ?? {};
  const hasRemedy = Object.keys(fixButtons).length > 0;
  // Where the cause lies in the project or in what was asked, the headline says all, and another try would say it again.
  const isOutside = detail !== undefined || setting !== undefined;
  session.log("error", messageOf(error));
  if (!hasRemedy && (hasModalButtons || !isOutside)) return session.tell(MessageType.Error, text);

  const asides: Buttons = {
    ...(isOutside && { [SHOW_LOG]: () => showLog(session, messageOf(error)) }),
    ...(setting && isVsCode && { "Open settings": () => connection.sendNotification(OPEN_SETTING, { key: setting }) }),
  };
  const all: Buttons = { ...(hasRemedy ? fixButtons : recourse.retry && { Retry: recourse.retry }), ...asides };
  const holds = whileUnchanged(session, recourse.layout);
  // A button closes its notification. After a look at the log or the settings, the way on is offered again.
  const left = new Set(Object.keys(all));
  while (holds()) {
    const answer = await notices.ask({ type: MessageType.Error, text, buttons: [...left], subject: FAILURE, holds });
    if (answer === undefined || !left.delete(answer)) return;
    await all[answer]?.();
    if (!(answer in asides) || left.size === 0) return;
  }
}
