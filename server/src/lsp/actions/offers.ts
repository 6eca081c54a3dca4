// Offers to regenerate the gemset when the lockfile changes, and to lock again when the Gemfile changes.

import { basename } from "node:path";
import { MessageType } from "vscode-languageserver/node";
import { staleGems } from "../../core/rules/staleness";
import type { Layout } from "../../core/project/discovery/layout";
import { unique } from "../../core/text/collections";
import { count, listOf } from "../../core/text/words";
import { isReadyToConvert } from "../../host/actions/gemset/convert";
import { gemsetPathOf } from "../../host/actions/gemset/regenerate";
import { Cache } from "../../host/system/cache";
import type { Commands } from "./commands";
import { RELOCK } from "./next-steps";
import type { Notifications } from "../messages/notifications";
import { COMMANDS, SET_SETTING } from "../protocol";
import type { Session } from "../session";
import type { Typing } from "../documents/typing";

const DONT_ASK = "Don't ask again";
const REGENERATE = "Regenerate gemset";
const CONVERT = "Make it self-updating";

type OfferSetting = "regenerateOnLockfileChange" | "relockOnSave";

interface Offer {
  readonly setting: OfferSetting;
  readonly text: string;
  readonly button: string;
  readonly command: string;
  readonly isStillTrue: () => boolean;
}

export class Offers {
  /** Remembers "Don't ask again" for a client whose settings we cannot change. */
  private readonly declined = new Set<OfferSetting>();
  /** The last offer for each project, so that saving again does not ask again. */
  private readonly offeredRelocks = new Map<string, string>();

  /** By the gemset's path. It is on disk, so that a restart does not ask again. */
  private readonly offeredConversions = new Cache<{ wasOffered: true }>("conversion-offers");

  constructor(
    private readonly session: Session,
    private readonly typing: Typing,
    private readonly notifications: Notifications,
    private readonly commands: Commands,
  ) {}

  private async offer(layout: Layout, { setting, text, button, command, isStillTrue }: Offer): Promise<void> {
    const { connection, settings, trusted, isVsCode } = this.session;
    const mode = settings[setting];
    if (!trusted || mode === "off" || this.declined.has(setting) || this.commands.runner.isBusy) return;
    const buttons = [button, DONT_ASK];
    const notification = { type: MessageType.Info, text, buttons, subject: setting, isStillTrue } as const;
    const answer = mode === "always" ? button : await this.notifications.ask(notification);
    if (answer === DONT_ASK && isVsCode) void connection.sendNotification(SET_SETTING, { key: setting, value: "off" });
    else if (answer === DONT_ASK) this.declined.add(setting);
    else if (answer === button) await this.commands.execute(command, { project: layout.id });
  }

  private isFirstChanceToConvert(layout: Layout): boolean {
    const { settings, trusted, workspace } = this.session;
    const setting = "regenerateOnLockfileChange";
    const mayAsk =
      trusted && settings[setting] === "ask" && !this.declined.has(setting) && !this.commands.runner.isBusy;
    return (
      mayAsk && isReadyToConvert(workspace.projectOf(layout)) && !this.offeredConversions.read(gemsetPathOf(layout))
    );
  }

  private async offerConversion(layout: Layout, behind: number, isStillTrue: () => boolean): Promise<void> {
    const path = gemsetPathOf(layout);
    this.offeredConversions.write(path, { wasOffered: true });
    const answer = await this.notifications.ask({
      type: MessageType.Info,
      text: `${basename(path)} in ${basename(layout.root)} is now out of date for ${count(behind, "gem")}. A self-updating gemset would follow the lockfile by itself.`,
      buttons: [REGENERATE, CONVERT],
      subject: "regenerateOnLockfileChange",
      isStillTrue,
    });
    const command = answer === CONVERT ? COMMANDS.makeSelfUpdating : COMMANDS.regenerate;
    if (answer) await this.commands.execute(command, { project: layout.id });
  }

  /** Called when another program has changed a lockfile on disk. */
  async lockfileChanged(layout: Layout): Promise<void> {
    const { session } = this;
    const behind = () => {
      const project = session.workspace.projectOf(layout);
      return staleGems(project, session.findingsOf(project)).length;
    };
    const length = behind();
    if (length === 0 || session.workspace.projectOf(layout).gemset?.computed) return;
    if (this.isFirstChanceToConvert(layout)) return this.offerConversion(layout, length, () => behind() > 0);
    await this.offer(layout, {
      setting: "regenerateOnLockfileChange",
      text: `The lockfile of ${basename(layout.root)} has changed. ${basename(gemsetPathOf(layout))} is now out of date for ${count(length, "gem")}.`,
      button: REGENERATE,
      command: COMMANDS.regenerate,
      isStillTrue: () => behind() > 0,
    });
  }

  /** The gems that differ from the lockfile, except on a Gemfile line that is still being typed. */
  private unlockedGemsOf(layout: Layout): string[] {
    const project = this.session.workspace.projectOf(layout);
    const findings = this.typing.present(project, this.session.findingsOf(project));
    return unique(findings.flatMap(({ nextStep, severity, gems }) => (nextStep && severity !== "hint" ? gems : [])));
  }

  async gemfileSaved(path: string): Promise<void> {
    const { session } = this;
    const projects = session.projectsWith(path).filter(({ gemfile }) => gemfile?.files.some((it) => it.path === path));
    for (const { layout, gemfile } of projects) {
      const gems = this.unlockedGemsOf(layout);
      const key = JSON.stringify([gems, gemfile?.declarations.map(({ requirement }) => requirement)]);
      if (this.offeredRelocks.get(layout.id) === key) continue;
      this.offeredRelocks.set(layout.id, key);
      if (gems.length === 0) continue;
      const isStale = () => session.findingsOf(session.workspace.projectOf(layout)).some(({ nextStep }) => nextStep);
      await this.offer(layout, {
        setting: "relockOnSave",
        text: `${listOf(gems)} changed in the ${basename(path)}, but not yet in the lockfile.`,
        button: RELOCK,
        command: COMMANDS.lock,
        isStillTrue: isStale,
      });
    }
  }
}
