import { optionalFix } from "../fixes/fix";
import { ignoreOnLine, turnOff } from "../fixes/silence";
import { rootOf } from "../project/gems/graph";
import { declarationsOf } from "../project/gems/locked-gems";
import { PROJECT_FILE, projectFileOf } from "../project/nearest-project-file";
import type { Project } from "../project/project";
import { ignoredRules } from "../syntax/ignore-comments";
import { replace } from "../text/edit";
import { positionAt } from "../text/lines";
import type { Location } from "../text/source";
import { nearest } from "../text/spelling";
import { ruleNamed } from ".";
import type { Finding, Report } from "./rule";

/** The finding's line, then the Gemfile lines that bring its gems in, since comments in generated files get lost. */
function linesFor({ gemfile, lockfile }: Project, { at, gems }: Finding): Location[] {
  return [at, ...gems.slice(0, 4).flatMap((gem) => declarationsOf(gemfile, rootOf(lockfile, gem) ?? gem)[0]?.at ?? [])];
}

function isIgnored({ files }: Project, rule: string, at: Location): boolean {
  const file = files.read(at.file);
  return !!file && !!ignoredRules(file).get(positionAt(file, at.start).line)?.includes(rule);
}

/** Settings for rules that do not exist. A later release may have such a rule, so the rest of the file still counts. */
export function unknownRules(project: Project, ids: readonly string[]): Report[] {
  const { rules, source } = projectFileOf(project);
  return [...rules]
    .filter(([id]) => !ids.includes(id))
    .map(([id, { at }]) => {
      const meant = nearest(id, ids);
      const fix =
        meant && !rules.has(meant)
          ? optionalFix(`fix-spelling:${meant}`, `Change to ${meant}`, [replace(source, at, meant)])
          : undefined;
      const message = `There is no rule ${id}, so this setting in ${PROJECT_FILE} does nothing.`;
      return {
        severity: "warning",
        code: "unknown-rule",
        gems: [],
        at,
        message: meant ? `${message} Did you mean ${meant}?` : message,
        fixes: [fix],
      };
    });
}

/** Applies the project file and the line comments, and offers both as each finding's last fixes. */
export function applySettings(project: Project, findings: readonly Finding[]): Finding[] {
  return findings.flatMap((finding) => {
    const { rule, gems } = finding;
    const setting = projectFileOf(project).rules.get(rule);
    const severity = gems.map((gem) => setting?.gems.get(gem)).find(Boolean) ?? setting?.level ?? finding.severity;
    const lines = linesFor(project, finding);
    if (severity === "off" || lines.some((at) => isIgnored(project, rule, at))) return [];
    const comment = ruleNamed(rule)?.isAboutParsing
      ? undefined
      : lines.map((at) => ignoreOnLine(project, rule, at)).find(Boolean);
    const silencers = [comment, gems[0] ? turnOff(project, rule, gems[0]) : undefined, turnOff(project, rule)];
    return { ...finding, severity, fixes: [...finding.fixes, ...silencers.filter((it) => it !== undefined)] };
  });
}
