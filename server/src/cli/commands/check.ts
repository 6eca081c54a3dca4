import { usesNix } from "../../core/project/discovery/layout";
import { defineCommand } from "../arguments";
import { Checker } from "../checker";
import { FORMAT_OPTION, printerFor } from "../formats";
import { complain } from "../output";
import { PROJECT_OPTIONS, requireNamed, select } from "../selection";
import { UPGRADE_OPTIONS, upgradeOf } from "../upgrade-options";
import { describePreview, previewUpgrade } from "../upgrade-preview";

export const checkCommand = defineCommand({
  summary: "Report problems that would make Nix or Bundler fail",
  usage: "check [DIR...]",
  maxPositionals: Infinity,
  options: { ...FORMAT_OPTION, ...UPGRADE_OPTIONS, ...PROJECT_OPTIONS },
  async run({ values, positionals }, signal) {
    const print = printerFor(values.format);
    const upgrade = upgradeOf(values);
    const selection = await select(values, positionals, signal);
    requireNamed(selection, [values.gemfile, values.lockfile, values.gemset]);
    const checker = new Checker(selection);
    const findings = await (upgrade ? previewUpgrade(selection, checker, upgrade) : checker.findAll());
    const status = print({
      projects: selection.layouts().filter(usesNix),
      findings,
      files: selection.workspace.files,
    });
    if (upgrade) complain(describePreview(upgrade));
    return checker.hasCrashed ? 1 : status;
  },
});
