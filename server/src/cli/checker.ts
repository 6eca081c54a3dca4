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

/** Checks the projects of one command. It reports each registry outage and each internal error once. */
export class Checker {
  hasCrashed = false;
  private readonly warnings = new Set<string>();
  /** The time limits are for the whole command, however many projects it has. */
  private secondsSpent = 0;

  constructor(
    private readonly selection: Selection,
    private readonly limits = READING_SECONDS,
  ) {}

  private warnOnce(message: string): void {
    if (!this.warnings.has(message)) complain(message);
    this.warnings.add(message);
  }

  /** Calls `read` with the seconds that are left of a limit, and prints why it could not read everything. */
  private async readWithin(limit: number, read: (seconds: number) => Promise<readonly string[]>): Promise<void> {
    const start = Date.now();
    const causes = await read(limit - this.secondsSpent).finally(() => {
      this.secondsSpent += (Date.now() - start) / 1000;
    });
    for (const cause of causes)
      this.warnOnce(`The hashes, executables and native dependencies of some gems were not checked: ${cause}.`);
  }

  private async loadGemInfo(layout: Layout, project: Project): Promise<void> {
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
    if (missed.length > 0) this.warnOnce(`Not fully checked: ${listOf(missed, MAX_NAMED_GEMS)}.`);
  }

  /** `current` returns the project with the gem information loaded so far. A crash affects only one project or rule. */
  async check(layout: Layout, current: () => Project): Promise<readonly Finding[]> {
    const { signal } = this.selection;
    // When offline, nothing else here yields to the event loop, so Ctrl-C would not be noticed.
    await nextTurn(undefined, { signal });
    const { findings, crashes } = await Promise.resolve()
      .then(() => this.loadGemInfo(layout, current()))
      .then(() => analyse(current()))
      .catch((error: unknown) => ({ findings: [], crashes: [{ rule: "reading the project", error }] }));
    signal.throwIfAborted();
    for (const { rule, error } of crashes)
      this.warnOnce(`Internal error in ${rule}, at ${layout.root}: ${messageOf(error)}`);
    this.hasCrashed ||= crashes.length > 0;
    return findings;
  }

  /** The findings of a project as the workspace has it. */
  findingsOf(layout: Layout): Promise<readonly Finding[]> {
    this.selection.workspace.turnTo(layout);
    return this.check(layout, () => this.selection.workspace.projectOf(layout));
  }

  async findAll(): Promise<Finding[]> {
    const findings: Finding[] = [];
    for (const layout of this.selection.layouts()) findings.push(...(await this.findingsOf(layout)));
    return distinct(findings);
  }
}
