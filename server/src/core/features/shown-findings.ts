// The findings that an editor shows: one for each finding group, and hints on the group's other lines.

import { rootOf } from "../project/gems/graph";
import { declarationsOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { type FindingGroup, groupFindings } from "../rules/finding-groups";
import { type Finding, isMoreSevere, isWarningOrError, type Note } from "../rules/rule";
import { groupBy, unique } from "../text/collections";
import { count } from "../text/words";

/** The Problems panel gives each related place a row, so a long list would push the next error out of sight. */
const MAX_RELATED_ROWS = 4;

/** In a long list, the last row counts the rest, and leads to the first of them. */
export function relatedRowsOf(related: readonly Note[]): readonly Note[] {
  const shown = related.slice(0, MAX_RELATED_ROWS - 1);
  const [next, ...rest] = related.slice(shown.length);
  return next && rest.length > 0 ? [...shown, { at: next.at, message: `… and ${rest.length + 1} more` }] : related;
}

/**
 * Repeats errors and warnings from other files on the Gemfile line that brings their gem in. Each rule is shown once on
 * a line, even if it reports several of that gem's dependencies.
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
          ? ` This also applies to ${count(gems.length - 1, "more gem")} that ${declaration.name} needs.`
          : "";
      const cause = gems.includes(declaration.name) || others ? "" : ` It is a dependency of ${declaration.name}.`;
      const related = group.map((it) => ({
        at: it.finding.at,
        message: `The problem with ${it.finding.gems[0]} is here`,
      }));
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

/** The findings to show on individual gems. If the whole gemset is out of date, no single gem is blamed. */
export function problemsOfGems(groups: readonly FindingGroup[]): Finding[] {
  const isStaleGemset = ({ members, fixes: [fix] }: FindingGroup) =>
    members.length > 1 && fix?.action?.name === "regenerate" && !fix.action.precompiled;
  return groups.flatMap((group) => (isStaleGemset(group) ? [] : group.members));
}

export function shownFindingsOf(project: Project, findings: readonly Finding[]): Finding[] {
  // Hints do not appear in the list of problems, so they need no grouping.
  const hints = findings.filter(({ severity }) => severity === "hint");
  const groups = groupFindings(findings.filter(({ severity }) => severity !== "hint"));
  const singles = groups.flatMap(({ members }) => (members.length > 1 ? [] : members));
  const shared = groups.filter(({ members }) => members.length > 1);
  const members = shared.flatMap((group) => group.members.map((it): Finding => ({ ...it, severity: "hint" })));
  const copies = gemfileCopiesOf(project, problemsOfGems(groups));
  return [...singles, ...shared, ...members, ...hints, ...copies];
}
