import { type Fix, preferredOf } from "../fixes/fix";
import { analyse } from "../rules/analyse";
import { isGraver } from "../rules/rule";
import { applyFix } from "./perform";
import { gemsetPathOf } from "./regenerate";
import type { Task } from "./task";

const MAX_FIXES = 100;

/**
 * Applies the rules' own fixes until the new files pass, so that templates need no knowledge of gems.
 * Returns the files that git must be told about.
 */
export async function settle(task: Task, created: readonly string[]): Promise<string[]> {
  const tried = new Set<string>();
  const untracked: string[] = [];
  const isOurs = (fix: Fix, rule: string) =>
    rule === "dropped-default-gem" || fix.edits.every(({ file }) => created.includes(file));
  while (tried.size < MAX_FIXES) {
    const fixes = analyse(task.project()).findings.flatMap(({ fixes, rule, severity }) => {
      // In a file that we have just written, an override that needs a look is better than none.
      const override = fixes.find(({ kind, action }) => rule === "native-gem" && kind === "choice" && !action);
      const fix = preferredOf(fixes) ?? override;
      return fix &&
        severity !== "hint" &&
        isOurs(fix, rule) &&
        !tried.has(fix.title) &&
        fix.action?.name !== "force-ruby-platform"
        ? fix
        : [];
    });
    const [fix] = fixes.sort((a, b) => Number(a.edits.length === 0) - Number(b.edits.length === 0));
    if (!fix) break;
    tried.add(fix.title);
    if (fix.action?.name === "git-add") untracked.push(...fix.action.files);
    else if (
      fix.action?.name !== "regenerate" ||
      !task.project().gemset ||
      created.includes(gemsetPathOf(task.layout))
    ) {
      if (fix.edits.length > 0) task.report(`  ${fix.title}`);
      await applyFix(task, fix);
    }
  }
  const left = analyse(task.project()).findings.filter(
    ({ severity, rule }) => isGraver(severity, "information") && rule !== "untracked-file",
  );
  for (const { rule, message } of left) task.warn(`Still to be settled (${rule}): ${message}`);
  return untracked;
}
