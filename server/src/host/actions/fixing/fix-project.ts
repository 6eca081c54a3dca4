import { baseIdOf, type Fix, preferredOf } from "../../../core/fixes/fix";
import type { Project } from "../../../core/project/project";
import { ruleNamed } from "../../../core/rules";
import { type Finding, isWarningOrError } from "../../../core/rules/rule";
import { groupBy } from "../../../core/text/collections";
import { applyFixes, type FixLoop, keyOfStep, type Step, stepsOf } from "./apply-fix";
import type { Task } from "../plans/task";

/** Which findings are fixed, and how. */
export interface FixFilter {
  /** Empty means all. */
  readonly rules: readonly string[];
  /** Fix ids, or parts of titles. A fix that matches is used instead of the preferred one. */
  readonly choices: readonly string[];
  /** The rules that report an error or a warning. Naming such a rule does not also apply its advice. */
  readonly rulesWithProblems?: readonly string[];
}

/**
 * Finds a fix by its id, by the part of its id before the colon, or by a part of its title. The name of a gem or of the
 * rule never selects a fix that only silences the finding.
 */
export function findFix({ fixes, sharedFix, gems, rule }: Finding, text: string): Fix | undefined {
  const offered = sharedFix ? [...fixes, sharedFix] : fixes;
  const isOnlyAName = [rule, ...gems].some((name) => name.includes(text));
  const titlesOf = ({ title, formerTitle = title }: Fix) => [title, formerTitle];
  const isPartOf = (fix: Fix) =>
    titlesOf(fix).some((it) => it.includes(text)) && !(isOnlyAName && fix.kind === "silence");
  return (
    offered.find((fix) => fix.id === text || titlesOf(fix).includes(text)) ??
    offered.find((fix) => baseIdOf(fix) === text) ??
    offered.find(isPartOf)
  );
}

export function isAmong({ rules }: FixFilter, { rule }: Finding): boolean {
  return rules.length === 0 || rules.includes(rule);
}

export function chosenFix(finding: Finding, { choices }: FixFilter): Fix | undefined {
  return choices.map((text) => findFix(finding, text)).find(Boolean);
}

function fixFor(finding: Finding, filter: FixFilter): Fix | undefined {
  if (!isAmong(filter, finding)) return undefined;
  const isRequested = filter.rules.length > 0 && !filter.rulesWithProblems?.includes(finding.rule);
  const isLeftAlone = ruleNamed(finding.rule)?.fixesAdviceOnlyOnRequest && !isWarningOrError(finding) && !isRequested;
  return chosenFix(finding, filter) ?? (isLeftAlone ? undefined : preferredOf(finding.fixes));
}

/** Keeps the order of the findings, with causes before effects. Within a rule, the user's choices come first. */
export function stepsFor(findings: readonly Finding[], filter: FixFilter): Step[] {
  const steps = stepsOf(findings, (finding) => fixFor(finding, filter));
  const isChosen = ({ finding }: Step) => Number(chosenFix(finding, filter) !== undefined);
  const ordered = [...groupBy(steps, ({ finding }) => finding.rule).values()].flatMap((own) =>
    own.toSorted((a, b) => isChosen(b) - isChosen(a)),
  );
  return [...groupBy(ordered, keyOfStep).values()].map(([first]) => first);
}

export interface FixOptions extends FixFilter, Pick<FixLoop, "describe"> {
  /** The keys of steps that have failed before, and are not tried again. */
  readonly skipped?: ReadonlySet<string>;
  /** Loads information about the project's gems, and returns the project's findings. */
  check(current: () => Project): Promise<readonly Finding[]>;
}

/** What `fix` and "Fix all" do. Returns the findings that are left, and the keys of the steps that have failed. */
export async function fixProject(task: Task, options: FixOptions) {
  const failed: string[] = [];
  let rulesWithProblems: string[] | undefined;
  const findings = await applyFixes(task, {
    findings: () => options.check(() => task.project()),
    choose(current) {
      rulesWithProblems ??= current.filter(isWarningOrError).map(({ rule }) => rule);
      return stepsFor(current, { ...options, rulesWithProblems }).filter(
        (step) => !options.skipped?.has(keyOfStep(step)),
      );
    },
    describe: options.describe,
    onFailure({ message }, steps) {
      task.reportFailure(message);
      failed.push(...steps.map(keyOfStep));
    },
  });
  return { findings, failed };
}
