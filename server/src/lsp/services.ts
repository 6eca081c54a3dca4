import type { Connection } from "vscode-languageserver/node";
import type { Project } from "../core/project/project";
import { Commands } from "./actions/commands";
import { GemInfoFetcher } from "./findings/gem-info-fetcher";
import { Notifications } from "./messages/notifications";
import { Offers } from "./actions/offers";
import { PROJECTS_CHANGED } from "./protocol";
import { Publisher } from "./findings/publisher";
import { Session } from "./session";
import { Sync } from "./documents/sync";
import { Typing } from "./documents/typing";

/** Views are refreshed only once typing pauses. */
const VIEW_DELAY_MS = 250;

/** The parts of the server that own state, and how they call each other. Every handler is given this. */
export class Services {
  readonly session: Session;
  readonly gemInfo: GemInfoFetcher;
  readonly publisher: Publisher;
  readonly commands: Commands;
  readonly sync: Sync;
  readonly typing: Typing;
  readonly notifications: Notifications;
  readonly offers: Offers;
  private viewTimer: NodeJS.Timeout | undefined;

  constructor(connection: Connection) {
    this.session = new Session(connection);
    this.gemInfo = new GemInfoFetcher(this.session, () => this.publisher.schedule());
    this.typing = new Typing(this.session);
    this.notifications = new Notifications(this.session);
    this.publisher = new Publisher(this.session, this.typing, (projects) => this.projectsChanged(projects));
    this.commands = new Commands(this.session, this.publisher, this.notifications);
    this.offers = new Offers(this.session, this.typing, this.notifications, this.commands);
    this.sync = new Sync(
      this.session,
      this.publisher,
      this.typing,
      (it) => void this.offers.lockfileChanged(it),
      (layouts) => this.gemInfo.readRequires(layouts),
    );
  }

  private projectsChanged(projects: readonly Project[]): void {
    this.gemInfo.consider(projects);
    this.notifications.withdrawOutdated();
    clearTimeout(this.viewTimer);
    this.viewTimer = setTimeout(() => this.refreshViews(), VIEW_DELAY_MS);
    this.sync.watchKnownFiles();
  }

  private refreshViews(): void {
    const { connection, capabilities, isVsCode } = this.session;
    const { codeLens, inlayHint } = capabilities.workspace ?? {};
    if (isVsCode) void connection.sendNotification(PROJECTS_CHANGED);
    if (codeLens?.refreshSupport) connection.sendRequest("workspace/codeLens/refresh").catch(() => undefined);
    if (inlayHint?.refreshSupport) connection.languages.inlayHint.refresh().catch(() => undefined);
  }

  /** Called when trust or settings change, since they decide what may be fetched and what is shown. */
  async startOver(): Promise<void> {
    const { workspace } = this.session;
    this.gemInfo.reset();
    await this.sync.ready;
    this.gemInfo.consider(workspace.layouts().map((layout) => workspace.projectOf(layout)));
    this.publisher.schedule();
    this.refreshViews();
  }
}
