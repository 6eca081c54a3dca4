// `check --ruby` and `check --nixpkgs`.

import type { Upgrade } from "../core/project/environment/upgrade";
import { distinct } from "../core/rules/analyse";
import type { Finding } from "../core/rules/rule";
import { unique } from "../core/text/collections";
import { listOf } from "../core/text/words";
import { isNewerThanKnown } from "../core/upgrade/names";
import { asUpgraded, completeUpgrade, describeUpgrade } from "../core/upgrade/preview";
import { loadForUpgrade, unreadGemsOf } from "../host/actions/upgrade/gems";
import type { Checker } from "./checker";
import { complain, showProgress } from "./output";
import type { Selection } from "./selection";

/** A fix that changes the Ruby would undo the upgrade, or is the upgrade itself. */
function withoutRubyFixes(finding: Finding): Finding {
  return {
    ...finding,
    fixes: finding.fixes.filter(({ id, action }) => id !== "switch-ruby" && action?.name !== "upgrade"),
  };
}

/** The findings after the upgrade. If a release lacks the project's Ruby, those on its next Ruby are among them. */
export async function previewUpgrade(selection: Selection, checker: Checker, wanted: Upgrade): Promise<Finding[]> {
  const { workspace, offline, signal } = selection;
  const findings: Finding[] = [];
  const unread: string[] = [];
  for (const layout of selection.layouts()) {
    workspace.turnTo(layout);
    const registry = workspace.registryOf(layout);
    const whole = completeUpgrade(workspace.projectOf(layout), wanted);
    const asTyped = { ...whole, ruby: wanted.ruby };
    for (const upgrade of whole.ruby === wanted.ruby ? [whole] : [asTyped, whole]) {
      const current = () => asUpgraded(workspace.projectOf(layout), upgrade);
      showProgress("Reading the gems");
      const causes = await registry.online({ offline, signal, isAsked: true }, (network) =>
        loadForUpgrade(registry, network, current(), signal),
      );
      showProgress("");
      for (const cause of causes) complain(`Some gems were not checked: ${cause}.`);
      findings.push(...(await checker.check(layout, current)));
    }
    if (offline) unread.push(...unreadGemsOf(workspace.projectOf(layout)));
  }
  if (unread.length > 0) complain(`This run is offline, so ${listOf(unique(unread))} could not be fully checked.`);
  return distinct(findings.map(withoutRubyFixes));
}

export function describePreview(upgrade: Upgrade): string {
  const { ruby, nixpkgs } = upgrade;
  const flags = [ruby && `--ruby ${ruby}`, nixpkgs && `--nixpkgs ${nixpkgs}`].filter(Boolean).join(" ");
  const doubt = ruby && isNewerThanKnown(ruby) ? ` It is not known what Ruby ${ruby} has removed.` : "";
  return `This is for ${describeUpgrade(upgrade)}, and nothing was changed.${doubt} To upgrade, run "ruby-on-nix upgrade ${flags}".`;
}
