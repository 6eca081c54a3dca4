import { type Fix, preferredOf } from "../../core/fixes/fix";
import type { Project } from "../../core/project/project";
import { type Finding, isGraver } from "../../core/rules/rule";
import { groupBy } from "../../core/text/collections";
import { applyFixes, type FixLoop, keyOfStep, type Step, stepsOf } from "./apply-fix";
import type { Task } from "./task";

/** Which findings are fixed, and how. */
export interface Wishes {
  /** Empty means all. */
  readonly rules: readonly string[];
  /** Parts of titles. Such a fix is taken in place of the preferred one. */
  readonly choices: readonly string[];
  /** The run has a real fault of platform-gem to cure. Naming that rule then does not ask for more. */
  readonly sparesAdvice?: boolean;
}

function isLoud({ severity }: Finding): boolean {
  return isGraver(severity, "information");
}

/** The finding's fix whose title holds the text. A gem's or the rule's bare name never picks one that silences. */
export function fixTitled({ fixes, sharedCure, gems, rule }: Finding, text: string): Fix | undefined {
  const isMereName = [rule, ...gems].some((name) => name.includes(text));
  const offered = sharedCure ? [...fixes, sharedCure] : fixes;
  const matching = offered.filter(({ title, kind }) => title.includes(text) && !(isMereName && kind === "silence"));
  return matching.find(({ title }) => title === text) ?? matching[0];
}

export function isAmong({ rules }: Wishes, { rule }: Finding): boolean {
  return rules.length === 0 || rules.includes(rule);
}

export function chosenFix(finding: Finding, { choices }: Wishes): Fix | undefined {
  return choices.map((text) => fixTitled(finding, text)).find(Boolean);
}

function fixFor(finding: Finding, wishes: Wishes): Fix | undefined {
  if (!isAmong(wishes, finding)) return undefined;
  // Such advice is about other machines or an unknown Bundler, and its cures change how the whole bundle is built.
  const isDrastic =
    finding.rule === "platform-gem" && !isLoud(finding) && (wishes.rules.length === 0 || wishes.sparesAdvice);
  return chosenFix(finding, wishes) ?? (isDrastic ? undefined : preferredOf(finding.fixes));
}

/** Causes come before their effects, as the findings do. Within a rule, what the user chose comes first. */
export function stepsFor(findings: readonly Finding[], wishes: Wishes): Step[] {
  const steps = stepsOf(findings, (finding) => fixFor(finding, wishes));
  const isChosen = ({ finding }: Step) => Number(chosenFix(finding, wishes) !== undefined);
  const ordered = [...groupBy(steps, ({ finding }) => finding.rule).values()].flatMap((own) =>
    own.toSorted((a, b) => isChosen(b) - isChosen(a)),
  );
  return [...groupBy(ordered, keyOfStep).values()].map(([first]) => first);
}

export interface FixOptions extends Wishes, Pick<FixLoop, "describe"> {
  /** The keys of steps that have failed before, and are not tried again. */
  readonly skipped?: ReadonlySet<string>;
  /** Learns what there is to know about the project's gems, and gives its findings. */
  examine(current: () => Project): Promise<readonly Finding[]>;
}

/** What `fix` and "Fix all" do. Returns the findings that are left, and the keys of the steps that have failed. */
export async function fixProject(task: Task, options: FixOptions) {
  const failed: string[] = [];
  let sparesAdvice: boolean | undefined;
  const findings = await applyFixes(task, {
    findings: () => options.examine(() => task.project()),
    choose(current) {
      sparesAdvice ??= current.some((it) => it.rule === "platform-gem" && isLoud(it));
      return stepsFor(current, { ...options, sparesAdvice }).filter((step) => !options.skipped?.has(keyOfStep(step)));
    },
    describe: options.describe,
    onFailure({ message }, steps) {
      task.reportFailure(message);
      failed.push(...steps.map(keyOfStep));
    },
  });
  return { findings, failed };
}
