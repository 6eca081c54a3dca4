import { setImmediate as nextTurn } from "node:timers/promises";
import { combine, type Fix, preferredOf } from "../../core/fixes/fix";
import type { Project } from "../../core/project/project";
import { type Finding, isGraver } from "../../core/rules/rule";
import { groupBy } from "../../core/text/collections";
import { applyFix } from "./apply-fix";
import type { Task } from "./task";

/** Far more than any chain of fixes needs. It ends a loop of two fixes that undo each other. */
const MAX_ROUNDS = 500;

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

export interface Step {
  readonly finding: Finding;
  readonly fix: Fix;
  /** The same for a fix that several findings share, and after other fixes have moved the text. */
  readonly key: string;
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

function stepFor(finding: Finding, wishes: Wishes): (Step & { isChosen: boolean }) | undefined {
  const chosen = wishes.choices.map((text) => fixTitled(finding, text)).find(Boolean);
  // Such advice is about other machines or an unknown Bundler, and its cures change how the whole bundle is built.
  const isDrastic =
    finding.rule === "platform-gem" && !isLoud(finding) && (wishes.rules.length === 0 || wishes.sparesAdvice);
  const fix = chosen ?? (isDrastic ? undefined : preferredOf(finding.fixes));
  if (!fix || !isAmong(wishes, finding)) return undefined;
  const texts = fix.edits.map(({ file, text }) => [file, text]);
  const key = JSON.stringify([fix.title, fix.action, texts, texts.length > 0 ? finding.gems : []]);
  return { finding, fix, key, isChosen: chosen !== undefined };
}

/** Causes come before their effects, as the findings do. Within a rule, what the user chose comes first. */
export function stepsFor(findings: readonly Finding[], wishes: Wishes): Step[] {
  const steps = findings.flatMap((finding) => stepFor(finding, wishes) ?? []);
  const ordered = [...groupBy(steps, ({ finding }) => finding.rule).values()].flatMap((own) =>
    own.toSorted((a, b) => Number(b.isChosen) - Number(a.isChosen)),
  );
  return [...groupBy(ordered, ({ key }) => key).values()].map(([first]) => first);
}

/** The first step, and those of its rule's that can go in with it: text edits that do not touch. */
function nextBatch([first, ...rest]: readonly Step[]): Step[] {
  if (!first || first.fix.action) return first ? [first] : [];
  const sameRule = [first, ...rest.filter(({ finding }) => finding.rule === first.finding.rule)];
  const together = combine(sameRule.map(({ fix }) => fix));
  return sameRule.filter(({ fix }) => together.includes(fix));
}

export interface FixOptions extends Wishes {
  /** The keys of steps that have failed before, and are not tried again. */
  readonly skipped: ReadonlySet<string>;
  /** Learns what there is to know about the project's gems, and gives its findings. */
  examine(current: () => Project): Promise<readonly Finding[]>;
  describe(step: Step, project: Project): string;
}

/** Applies fixes to the draft, and looks again after each. Gives the findings that are left, and the failed steps. */
export async function fixProject(task: Task, options: FixOptions) {
  const tried = new Set(options.skipped);
  const failed: string[] = [];
  let findings = await options.examine(() => task.project());
  const wishes = { ...options, sparesAdvice: findings.some((it) => it.rule === "platform-gem" && isLoud(it)) };
  for (let round = 0; round < MAX_ROUNDS; round++) {
    const batch = nextBatch(stepsFor(findings, wishes).filter(({ key }) => !tried.has(key)));
    if (batch.length === 0) break;
    for (const step of batch) {
      tried.add(step.key);
      task.note(options.describe(step, task.project()));
    }
    const all = { edits: batch.flatMap(({ fix }) => fix.edits), action: batch[0]?.fix.action };
    if (!(await task.tryStep(() => applyFix(task, all)))) failed.push(...batch.map(({ key }) => key));
    // Without a request or a process nothing here waits, and a signal would go unheard.
    await nextTurn(undefined, { signal: task.signal });
    findings = await options.examine(() => task.project());
  }
  return { findings, failed };
}
