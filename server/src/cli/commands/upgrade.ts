import { followLockfile } from "../../host/actions/fixing/apply-fix";
import { upgrade } from "../../host/actions/upgrade";
import { ActionRunner, DIFF_OPTION } from "../action-runner";
import { defineCommand, UsageError } from "../arguments";
import { Checker } from "../checker";
import { fixAndVerify } from "../fix-and-verify";
import { complain, shown } from "../output";
import { BUNDLER_OPTION, ownLayouts, PROJECT_OPTIONS, requireNamed, select } from "../selection";
import { VERIFY_OPTIONS, shellSettingsOfFlags } from "../shell-options";
import { UPGRADE_OPTIONS, upgradeOf } from "../upgrade-options";

export const upgradeCommand = defineCommand({
  summary: "Change the project to another Ruby or release of nixpkgs",
  usage: "upgrade [DIR]",
  maxPositionals: 1,
  options: {
    ...UPGRADE_OPTIONS,
    ...DIFF_OPTION,
    ...BUNDLER_OPTION,
    ...VERIFY_OPTIONS,
    ...PROJECT_OPTIONS,
  },
  async run({ values, positionals }, signal) {
    const wanted = upgradeOf(values);
    if (!wanted) throw new UsageError("upgrade needs --ruby, --nixpkgs or both.");
    if (values.verify && values.diff)
      throw new UsageError("--verify cannot be used with --diff, because it must write the files to build them.");
    if (!values.verify && (values.run !== undefined || values.package))
      throw new UsageError("--run and --package need --verify.");
    const selection = { ...(await select(values, positionals, signal)), nixPath: shellSettingsOfFlags(values).nixPath };
    requireNamed(selection, [values.gemfile]);
    const actions = new ActionRunner(selection, values);
    const layouts = ownLayouts(selection);
    for (const layout of layouts) {
      if (layouts.length > 1) actions.info(`${shown(layout.lockfile ?? layout.root)}:`);
      await actions.run(layout, (task) => upgrade(task, wanted, followLockfile));
    }
    // While the files disagree, a fix could take the Ruby back.
    if (values.verify && actions.hasFailed) complain("Nothing was verified, because the upgrade is not complete.");
    const run = { selection, checker: new Checker(selection), actions, filter: { rules: [], choices: [] } };
    for (const layout of values.verify && !actions.hasFailed ? ownLayouts(selection) : [])
      await fixAndVerify(run, layout, values);
    if (!values.verify && !values.diff && !actions.hasFailed)
      actions.info('Nothing has been built yet. To test the upgrade, run "ruby-on-nix verify".');
    return actions.finish();
  },
});
