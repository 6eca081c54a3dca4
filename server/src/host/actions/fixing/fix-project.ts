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
  /** Ids, or parts of titles. Such a fix is taken in place of the preferred one. */
  readonly choices: readonly string[];
  /** The rules that have an error or a warning to fix. Naming such a rule does not ask for its advice to be taken too. */
  readonly rulesWithProblems?: readonly string[];
}

/**
 * The fix that the user means by an id, an id's part before its colon, or a part of a title. A gem's or the rule's bare
 * name never picks one that silences.
 */
export function findFix({ fixes, sharedFix, gems, rule }: Finding, text: string): Fix | undefined {
  const offered = sharedFix ? [...fixes, sharedFix] : fixes;
  const isMereName = [rule, ...gems].some((name) => name.includes(text));
  const titlesOf = ({ title, formerTitle = title }: Fix) => [title, formerTitle];
  const isPartOf = (fix: Fix) =>
    titlesOf(fix).some((it) => it.includes(text)) && !(isMereName && fix.kind === "silence");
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

/** Causes come before their effects, as the findings do. Within a rule, what the user chose comes first. */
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
  /** Learns what there is to know about the project's gems, and gives its findings. */
  examine(current: () => Project): Promise<readonly Finding[]>;
}

/** What `fix` and "Fix all" do. Returns the findings that are left, and the keys of the steps that have failed. */
export async function fixProject(task: Task, options: FixOptions) {
  const failed: string[] = [];
  let rulesWithProblems: string[] | undefined;
  const findings = await applyFixes(task, {
    findings: () => options.examine(() => task.project()),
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
