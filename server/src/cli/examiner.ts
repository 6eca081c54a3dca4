import { setImmediate as nextTurn } from "node:timers/promises";
import type { Layout } from "../core/project/discovery/layout";
import type { Project } from "../core/project/project";
import { analyse, distinct } from "../core/rules/analyse";
import type { Finding } from "../core/rules/rule";
import { listOf, messageOf } from "../core/text/words";
import { loadLocalGemInfo, fetchGemInfo } from "../host/registry/load-gem-info";
import { READING_SECONDS, withTimeLimit } from "../host/registry/time-limit";
import { complain, showProgress } from "./output";
import type { Selection } from "./selection";

const MAX_NAMED_GEMS = 10;

/** Finds the findings of one command's projects. It tells of each outage once, and of each crash of ours. */
export class Examiner {
  hasCrashed = false;
  private readonly told = new Set<string>();
  /** The time limits are for the whole command, however many projects it has. */
  private secondsSpent = 0;

  constructor(
    private readonly selection: Selection,
    private readonly limits = READING_SECONDS,
  ) {}

  private tellOnce(message: string): void {
    if (!this.told.has(message)) complain(message);
    this.told.add(message);
  }

  /** Gives `read` the seconds that are left of a limit, and tells why it could not read everything. */
  private async readWithin(limit: number, read: (seconds: number) => Promise<readonly string[]>): Promise<void> {
    const start = Date.now();
    const causes = await read(limit - this.secondsSpent).finally(() => {
      this.secondsSpent += (Date.now() - start) / 1000;
    });
    for (const cause of causes) this.tellOnce(`Some hashes, executables and needs of gems were not checked: ${cause}.`);
  }

  private async learnAbout(layout: Layout, project: Project): Promise<void> {
    const { workspace, offline, signal } = this.selection;
    const registry = workspace.registryOf(layout);
    await this.readWithin(this.limits.localGems, (seconds) =>
      withTimeLimit(seconds, signal, (limited) => loadLocalGemInfo(registry, project, limited)),
    );
    let missed: string[] = [];
    await this.readWithin(this.limits.registries, (seconds) =>
      registry.online({ offline, signal, seconds }, async (network) => {
        if (!network) return [];
        showProgress("Asking the gem registries");
        const causes = await fetchGemInfo(registry, network, project);
        showProgress("");
        missed = [...network.missedGems].sort();
        return causes;
      }),
    );
    if (missed.length > 0) this.tellOnce(`Not fully checked: ${listOf(missed, MAX_NAMED_GEMS)}.`);
  }

  /** `current` gives the project with what is known of its gems by then. A crash costs only this project or rule. */
  async examine(layout: Layout, current: () => Project): Promise<readonly Finding[]> {
    const { signal } = this.selection;
    // Offline nothing else here waits, and a signal would go unheard.
    await nextTurn(undefined, { signal });
    const { findings, crashes } = await Promise.resolve()
      .then(() => this.learnAbout(layout, current()))
      .then(() => analyse(current()))
      .catch((error: unknown) => ({ findings: [], crashes: [{ rule: "reading the project", error }] }));
    signal.throwIfAborted();
    for (const { rule, error } of crashes)
      this.tellOnce(`Internal error in ${rule}, at ${layout.root}: ${messageOf(error)}`);
    this.hasCrashed ||= crashes.length > 0;
    return findings;
  }

  /** The findings of a project as the workspace has it. */
  findingsOf(layout: Layout): Promise<readonly Finding[]> {
    this.selection.workspace.turnTo(layout);
    return this.examine(layout, () => this.selection.workspace.projectOf(layout));
  }

  async findAll(): Promise<Finding[]> {
    const findings: Finding[] = [];
    for (const layout of this.selection.layouts()) findings.push(...(await this.findingsOf(layout)));
    return distinct(findings);
  }
}
