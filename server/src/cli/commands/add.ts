import { parseRequirement } from "../../core/ruby/requirement";
import { printGemLine } from "../../core/syntax/gem-line";
import { unique } from "../../core/text/collections";
import { addGem } from "../../host/actions/locking/add-gem";
import { DIFF_OPTION } from "../action-runner";
import { defineCommand, UsageError } from "../arguments";
import { editGemfile, requireGemNames } from "../one-gemfile";
import { BUNDLER_OPTION, PROJECT_OPTIONS, requireNamed, select } from "../selection";

function constraintsIn(words: readonly string[]): string[] {
  const constraints = words.flatMap((it) => it.split(",")).map((it) => it.trim());
  const bad = constraints.find((it) => !parseRequirement([it]));
  if (bad === undefined) return constraints;
  throw new UsageError(`'${bad}' is not a version requirement. Add one gem at a time, as in: add rack "~> 3.1"`);
}

/** As in `group: :test`. Like `bundle add`, the flag also takes a list with commas. */
function groupOption(flags: readonly string[] = []): string {
  const groups = unique(flags.flatMap((it) => it.split(",")).map((it) => it.trim().replace(/^:/, "")));
  const bad = groups.find((it) => !/^\w[\w-]*$/.test(it));
  if (bad !== undefined) throw new UsageError(`--group takes the name of a group, such as test, not '${bad}'.`);
  const names = groups.map((it) => (/^[a-z_]\w*$/i.test(it) ? `:${it}` : `"${it}"`));
  return names.length > 1 ? `groups: [${names.join(", ")}]` : names.map((it) => `group: ${it}`).join();
}

export const addCommand = defineCommand({
  summary: "Add a gem to the Gemfile, lock it, and regenerate the gemset",
  usage: "add GEM [REQUIREMENT...]",
  maxPositionals: Infinity,
  options: {
    group: { type: "string", multiple: true, value: "GROUP", help: "Put the gem in this group" },
    ...DIFF_OPTION,
    ...BUNDLER_OPTION,
    ...PROJECT_OPTIONS,
  },
  async run({ values, positionals: [name, ...requirements] }, signal) {
    if (name === undefined) throw new UsageError('Name the gem to add, as in: add rack "~> 3.1"');
    requireGemNames("add", [name]);
    const gem = { name, constraints: constraintsIn(requirements), options: groupOption(values.group) };
    const selection = await select({ ...values, writesGemset: true }, [], signal);
    requireNamed(selection, [values.gemfile]);
    return editGemfile(selection, values, (task) => addGem(task, printGemLine(gem, '"')));
  },
});
