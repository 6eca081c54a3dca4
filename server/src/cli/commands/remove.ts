import { unique } from "../../core/text/collections";
import { removeGems } from "../../host/actions/locking/remove-gems";
import { DIFF_OPTION } from "../action-runner";
import { defineCommand, UsageError } from "../arguments";
import { editGemfile, requireGemNames } from "../one-gemfile";
import { BUNDLER_OPTION, PROJECT_OPTIONS, requireNamed, select } from "../selection";

export const removeCommand = defineCommand({
  summary: "Remove gems from the Gemfile, relock, and regenerate the gemset",
  usage: "remove GEM...",
  maxPositionals: Infinity,
  options: { ...DIFF_OPTION, ...BUNDLER_OPTION, ...PROJECT_OPTIONS },
  async run({ values, positionals: gems }, signal) {
    if (gems.length === 0) throw new UsageError("Name the gems to remove, as in: remove rack");
    requireGemNames("remove", gems);
    const selection = await select({ ...values, writesGemset: true }, [], signal);
    requireNamed(selection, [values.gemfile]);
    return editGemfile(selection, values, (task) => removeGems(task, unique(gems)));
  },
});
