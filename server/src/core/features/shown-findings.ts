// What an editor shows of a project's findings: one for each cause, and hints on the other lines that it concerns.

import { rootOf } from "../project/gems/graph";
import { declarationsOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { type FindingGroup, groupFindings } from "../rules/finding-groups";
import { type Finding, isMoreSevere, isWarningOrError } from "../rules/rule";
import { groupBy, unique } from "../text/collections";
import { count } from "../text/words";

/**
 * Errors and warnings from the other files, repeated on the Gemfile line that brings their gem in. A rule shows
 * once on a line, however many of that gem's dependencies it concerns.
 */
function gemfileCopiesOf({ gemfile, lockfile }: Project, findings: readonly Finding[]): Finding[] {
  const placed = findings.flatMap((finding) => {
    const [gem] = finding.gems;
    const isInGemfile = gemfile?.files.some(({ path }) => path === finding.at.file);
    if (!gem || isInGemfile || !isWarningOrError(finding)) return [];
    const [declaration] = declarationsOf(gemfile, rootOf(lockfile, gem) ?? gem);
    return declaration ? { finding, declaration } : [];
  });
  return [...groupBy(placed, ({ finding, declaration }) => `${finding.rule} ${declaration.name}`).values()].map(
    (group) => {
      const { finding, declaration } = group.reduce((a, b) =>
        isMoreSevere(b.finding.severity, a.finding.severity) ? b : a,
      );
      const gems = unique(group.flatMap((it) => it.finding.gems[0] ?? []));
      const others =
        gems.length > 1
          ? ` The same goes for ${count(gems.length - 1, "more gem")} that ${declaration.name} needs.`
          : "";
      const cause = gems.includes(declaration.name) || others ? "" : ` ${declaration.name} brings it in.`;
      const related = group
        .slice(0, 10)
        .map((it) => ({ at: it.finding.at, message: `Where ${it.finding.gems[0]} is at fault` }));
      return {
        ...finding,
        severity: "hint",
        at: declaration.nameAt,
        message: finding.message + others + cause,
        related,
      };
    },
  );
}

/** The findings that are to be laid at a gem's door. Where the gemset as a whole lags, no gem is at fault. */
export function faultsOfGems(causes: readonly FindingGroup[]): Finding[] {
  const isLag = ({ members, fixes: [fix] }: FindingGroup) =>
    members.length > 1 && fix?.action?.name === "regenerate" && !fix.action.precompiled;
  return causes.flatMap((cause) => (isLag(cause) ? [] : cause.members));
}

export function shownFindingsOf(project: Project, findings: readonly Finding[]): Finding[] {
  // A hint is in no list of problems, so each may stay on its line.
  const hints = findings.filter(({ severity }) => severity === "hint");
  const causes = groupFindings(findings.filter(({ severity }) => severity !== "hint"));
  const singles = causes.flatMap(({ members }) => (members.length > 1 ? [] : members));
  const shared = causes.filter(({ members }) => members.length > 1);
  const members = shared.flatMap((cause) => cause.members.map((it): Finding => ({ ...it, severity: "hint" })));
  const copies = gemfileCopiesOf(project, faultsOfGems(causes));
  return [...singles, ...shared, ...members, ...hints, ...copies];
}
