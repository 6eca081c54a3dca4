// Shows why an action failed, with buttons for the next step.

import { MessageType } from "vscode-languageserver/node";
import type { Layout } from "../../core/project/discovery/layout";
import { inTwoSentences, sentencesOf } from "../../core/text/sentences";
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

export function whileUnchanged({ workspace }: Session, layout: Layout | undefined): () => boolean {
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
  const { connection, isVsCode, hasModalButtons, offline } = session;
  const text = inTwoSentences(headlineOf(error));
  const details = error instanceof Failure ? error.details : { detail: messageOf(error) };
  const { detail, setting } = details;
  const fixButtons = options.fixButtons?.(details) ?? {};
  const hasFix = Object.keys(fixButtons).length > 0;
  const hasMore = !!detail || sentencesOf(headlineOf(error)).length > 2;
  session.log("error", messageOf(error));

  // Only a failure of the network can go away by itself. Others need a change of the files, or of a setting.
  const isOutage = setting === "offline" && !offline;
  const retry = options.retry && setting ? { Retry: options.retry } : undefined;
  const logButton: Buttons = hasMore ? { [SHOW_LOG]: () => showLog(session, messageOf(error)) } : {};
  const openSetting = () => connection.sendNotification(OPEN_SETTING, { key: setting ?? "" });
  const settingButton: Buttons = setting && isVsCode ? { "Open settings": openSetting } : {};
  const detailButtons: Buttons = isOutage ? { ...logButton, ...settingButton } : { ...settingButton, ...logButton };
  const buttons = new Map(Object.entries({ ...fixButtons, ...(isOutage && !hasFix && retry), ...detailButtons }));
  if (buttons.size === 0 || (hasModalButtons && !hasFix)) return session.showMessage(MessageType.Error, text);

  const isStillTrue = whileUnchanged(session, options.layout);
  const notification = { type: MessageType.Error, text, subject: FAILURE, isStillTrue } as const;
  // Clicking a button closes the notification, so it is shown again if it has a next step left.
  while (isStillTrue()) {
    const answer = (await notifications.ask({ ...notification, buttons: [...buttons.keys()] })) ?? "";
    await buttons.get(answer)?.();
    if (!buttons.delete(answer) || !(answer in detailButtons)) return;
    if (answer !== SHOW_LOG && retry) buttons.set("Retry", retry.Retry);
    if (buttons.size === 0) return;
  }
}
