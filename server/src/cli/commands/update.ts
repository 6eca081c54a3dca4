import { STYLES } from "../../core/generate/old-gemset";
import type { Layout } from "../../core/project/discovery/layout";
import { declarationsOf } from "../../core/project/gems/locked-gems";
import { update } from "../../host/actions/locking/update";
import { ActionRunner, DIFF_OPTION } from "../action-runner";
import { defineCommand, oneOf } from "../arguments";
import { requireGemNames } from "../one-gemfile";
import { shown } from "../output";
import { BUNDLER_OPTION, ownLayouts, PROJECT_OPTIONS, requireNamed, select } from "../selection";

export const updateCommand = defineCommand({
  summary: "Update some or all gems, and regenerate the gemset",
  usage: "update [GEM...]",
  maxPositionals: Infinity,
  options: {
    ...DIFF_OPTION,
    style: { type: "string", value: "STYLE", help: "For a new gemset: bundix (default), nixfmt or ruby-nix" },
    ...BUNDLER_OPTION,
    ...PROJECT_OPTIONS,
  },
  async run({ values, positionals: gems }, signal) {
    const style = oneOf("--style", values.style, STYLES);
    requireGemNames("update", gems);
    const selection = await select({ ...values, writesGemset: true }, [], signal);
    requireNamed(selection, [values.gemfile]);
    const layouts = ownLayouts(selection);
    const has = (layout: Layout, gem: string) => {
      const { lockfile, gemfile } = selection.workspace.projectOf(layout);
      return !lockfile || lockfile.gems.has(gem) || declarationsOf(gemfile, gem).length > 0;
    };
    // A gem that no project has is passed to every project, so that a typo changes none of them.
    const unknown = gems.filter((gem) => !layouts.some((layout) => has(layout, gem)));
    const actions = new ActionRunner(selection, values);
    for (const layout of layouts) {
      const own = gems.filter((gem) => has(layout, gem) || unknown.includes(gem));
      if (gems.length > 0 && own.length === 0) continue;
      if (layouts.length > 1) actions.info(`${shown(layout.lockfile ?? layout.root)}:`);
      await actions.run(layout, (task) => update(task, own, { style }));
    }
    return actions.finish();
  },
});
