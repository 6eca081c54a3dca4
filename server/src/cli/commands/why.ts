import { chainsTo } from "../../core/project/gems/graph";
import { declarationsOf } from "../../core/project/gems/locked-gems";
import { requireLockfile } from "../../host/actions/gemset/regenerate";
import { requireLocked } from "../../host/actions/locking/locked-gem";
import { defineCommand, UsageError } from "../arguments";
import { layoutsOfOneGemfile, requireGemNames } from "../one-gemfile";
import { say } from "../output";
import { PROJECT_OPTIONS, requireNamed, select } from "../selection";

export const whyCommand = defineCommand({
  summary: "Show which gems of the Gemfile need a gem",
  usage: "why GEM",
  maxPositionals: 1,
  options: {
    ...PROJECT_OPTIONS,
    offline: { type: "boolean", help: "Does nothing: why never starts a program or uses the network" },
  },
  async run({ values, positionals: [gem] }, signal) {
    if (gem === undefined) throw new UsageError("Name a gem, as in: why rack");
    requireGemNames("why", [gem]);
    const selection = await select(values, [], signal);
    requireNamed(selection, [values.gemfile, values.lockfile, values.gemset]);
    const project = selection.workspace.projectOf(layoutsOfOneGemfile(selection)[0]);
    const lockfile = requireLockfile(project);
    const chains = chainsTo(lockfile, gem).map((chain) => ["  Gemfile", ...chain].join(" → "));
    if (!lockfile.gems.has(gem) && (chains.length > 0 || declarationsOf(project.gemfile, gem).length > 0)) {
      // Bundler itself, a gem for another platform, or one that was added since the last lock.
      say(
        [
          `${gem} is not locked, but it is asked for by:`,
          ...(chains.length > 0 ? chains : [`  Gemfile → ${gem}`]),
        ].join("\n"),
      );
      return 0;
    }
    const { version } = requireLocked(project, gem);
    if (chains.length > 0) say([`${gem} ${version} is locked because of:`, ...chains].join("\n"));
    else say(`${gem} ${version} is locked, but nothing in the Gemfile needs it.`);
    return 0;
  },
});
