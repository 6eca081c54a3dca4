import type { Layout } from "../../core/project/discovery/layout";
import { RULES } from "../../core/rules";
import { distinct } from "../../core/rules/analyse";
import { groupFindings } from "../../core/rules/finding-groups";
import type { Finding } from "../../core/rules/rule";
import { unique } from "../../core/text/collections";
import { forgetComputed } from "../../core/text/source";
import { count } from "../../core/text/words";
import { fixProject, findFix, isAmong, stepsFor, type FixFilter } from "../../host/actions/fixing/fix-project";
import { notesOf } from "../../host/actions/reports/report";
import { Failure } from "../../host/system/failure";
import { ActionRunner, DIFF_OPTION } from "../action-runner";
import { defineCommand, oneOf, UsageError } from "../arguments";
import { Checker } from "../checker";
import { fixAndVerify, type FixRun } from "../fix-and-verify";
import { LogFixer } from "../fix-log";
import { describeStep } from "../formats/text";
import { say } from "../output";
import { BUNDLER_OPTION, ownLayouts, PROJECT_OPTIONS, requireNamed, select } from "../selection";
import { VERIFY_OPTIONS, type VerifyFlags } from "../shell-options";

/** A project is fixed again if another project's fix has changed a shared file. This limits how often. */
const MAX_VISITS = 3;

/** The result of the last time that a project was fixed. */
interface LastVisit {
  readonly count: number;
  /** The files that the result depends on. */
  readonly paths: ReadonlySet<string>;
  readonly errors: readonly Finding[];
  readonly failedSteps: ReadonlySet<string>;
  isOutdated: boolean;
}

function errorsAmong(findings: readonly Finding[], filter: FixFilter): Finding[] {
  return findings.filter((finding) => finding.severity === "error" && isAmong(filter, finding));
}

/** Without this check, a typo in `--choose` would apply the preferred fix, which the user did not want. */
function requireOffered(all: readonly Finding[], filter: FixFilter): void {
  const findings = all.filter((finding) => isAmong(filter, finding));
  const unmatched = filter.choices.find((text) => !findings.some((finding) => findFix(finding, text)));
  const titles = findings.flatMap(({ fixes }) =>
    fixes.flatMap(({ kind, id, title }) => (kind === "silence" ? [] : `${title} (${id})`)),
  );
  if (unmatched === undefined || titles.length === 0) return;
  const offers = unique(titles).map((title) => `\n  ${title}`);
  throw new Failure(
    `No fix has "${unmatched}" in its title or as its id, so nothing was changed. Available fixes:${offers.join("")}`,
  );
}

/** A layout that has gained a call counts as a new project, even if its Gemfile, lockfile and gemset are the same. */
function keyOf({ id, calls }: Layout): string {
  return `${id} ${calls.length}`;
}

/** Fixes one project after another, each in a plan of its own. Returns the errors that are left. */
async function fixEach({ selection, checker, actions, filter }: FixRun) {
  const visits = new Map<string, LastVisit>();
  let hasTried = false;

  /** Returns the files that have changed. */
  async function visit(layout: Layout): Promise<string[]> {
    const last = visits.get(keyOf(layout));
    const skipped = last?.failedSteps ?? new Set<string>();
    let left = { findings: [] as readonly Finding[], failed: [] as string[] };
    const proposal = await actions.run(layout, async (task) => {
      left = await fixProject(task, {
        ...filter,
        skipped,
        check: (current) => checker.check(layout, current),
        describe: (step, project) => describeStep(project.files, step),
      });
    });
    const changed = proposal?.report.changes.map(({ path }) => path) ?? [];
    hasTried ||= !proposal || notesOf(proposal.report).length > 0 || left.failed.length > 0;
    for (const other of visits.values()) other.isOutdated ||= changed.some((path) => other.paths.has(path));
    const errors = errorsAmong(proposal ? left.findings : await checker.findingsOf(layout), filter);
    // Each edit keeps the draft's file in memory, so drop what was computed from that file.
    for (const edit of errors.flatMap(({ fixes }) => fixes.flatMap(({ edits }) => edits)))
      forgetComputed(edit.madeFor());
    visits.set(keyOf(layout), {
      count: (last?.count ?? 0) + 1,
      paths: new Set([...changed, ...(proposal?.plan.read.keys() ?? [])]),
      errors,
      failedSteps: new Set([...skipped, ...left.failed]),
      isOutdated: false,
    });
    return changed;
  }

  let layouts = selection.layouts();
  for (;;) {
    const isDue = (it: LastVisit | undefined) => it?.isOutdated && it.count < MAX_VISITS;
    const layout = layouts.find((it) => !visits.has(keyOf(it))) ?? layouts.find((it) => isDue(visits.get(keyOf(it))));
    if (!layout) break;
    const changed = await visit(layout);
    // An edited call may name other files, which changes the list of projects.
    if (changed.some((path) => path.endsWith(".nix") && path !== layout.gemset)) layouts = selection.layouts();
  }
  return { hasTried, errors: distinct(layouts.flatMap((layout) => visits.get(keyOf(layout))?.errors ?? [])) };
}

/** Verifies the folder's own projects. Those further down are only fixed. */
async function verifyEach(run: FixRun, flags: VerifyFlags) {
  const { selection, checker, filter } = run;
  const own = ownLayouts(selection);
  const isOwn = ({ id }: Layout) => own.some((it) => it.id === id);
  for (const layout of own) await fixAndVerify(run, layout, flags);
  if (selection.signal.aborted) return { hasTried: true, errors: [] };
  const layouts = () => selection.layouts().filter((it) => !isOwn(it));
  const { errors } = await fixEach({ ...run, selection: { ...selection, layouts } });
  for (const layout of selection.layouts().filter(isOwn))
    errors.push(...errorsAmong(await checker.findingsOf(layout), filter));
  return { hasTried: true, errors };
}

/** Lists the first round of fixes. Later ones depend on what those do. */
async function listEach({ selection, checker, filter }: FixRun, fromLog: readonly string[] = []) {
  const lines = new Set(fromLog.map((it) => `Would fix ${it}`));
  const errors: Finding[] = [];
  for (const layout of selection.layouts()) {
    const findings = await checker.findingsOf(layout);
    for (const step of stepsFor(findings, filter))
      lines.add(`Would fix ${describeStep(selection.workspace.files, step)}`);
    errors.push(...errorsAmong(findings, filter));
  }
  for (const line of lines) say(line);
  return { hasTried: lines.size > 0, errors: distinct(errors) };
}

export const fixCommand = defineCommand({
  summary: "Apply the preferred fix for each problem",
  usage: "fix [DIR]",
  maxPositionals: 1,
  options: {
    rule: { type: "string", multiple: true, value: "ID", help: "Fix only the problems that this rule reports" },
    choose: {
      type: "string",
      multiple: true,
      value: "TEXT",
      help: "Use the fix that has this id, or this text in its title",
    },
    log: { type: "string", value: "FILE", help: "Also fix the errors in this log (use - for standard input)" },
    ...DIFF_OPTION,
    "dry-run": { type: "boolean", help: "List the first round of fixes, and write nothing" },
    ...BUNDLER_OPTION,
    ...VERIFY_OPTIONS,
    ...PROJECT_OPTIONS,
  },
  async run({ values, positionals }, signal) {
    const ids = RULES.map(({ id }) => id);
    const filter = {
      rules: (values.rule ?? []).flatMap((id) => oneOf("--rule", id, ids) ?? []),
      choices: values.choose ?? [],
    };
    if (filter.choices.some((text) => text.trim() === ""))
      throw new UsageError("--choose takes a fix's id or a part of its title.");
    if (values.verify && (values.diff || values["dry-run"]))
      throw new UsageError(
        "--verify cannot be used with --diff or --dry-run, because it must write the files to build them.",
      );
    if (!values.verify && (values.run !== undefined || values.package))
      throw new UsageError("--run and --package need --verify.");
    const selection = await select(values, positionals, signal);
    requireNamed(selection, [values.gemfile]);
    const checker = new Checker(selection);
    const actions = new ActionRunner(selection, values);
    const run = { selection, checker, actions, filter };
    const log = values.log === undefined ? undefined : await LogFixer.open(run, values.log, values.nix);
    if (filter.choices.length > 0) requireOffered([...(log?.findings ?? []), ...(await checker.findAll())], filter);
    const isListing = values["dry-run"] && !values.diff;
    if (!isListing) await log?.fix();
    const fixAll = () => (isListing ? listEach(run, log?.list()) : fixEach(run));
    const { hasTried, errors } = await (values.verify ? verifyEach(run, values) : fixAll());
    log?.printLeft();
    if (errors.length > 0)
      actions.info(`${count(groupFindings(errors).length, "error")} left. "ruby-on-nix check" shows the details.`);
    else if (!hasTried && (!log || log.isEmpty))
      actions.info(log ? "The log is empty. Nothing to fix." : "Nothing to fix.");
    const status = actions.finish();
    // A verification is newer than the log.
    return errors.length > 0 || (log?.hasErrorsLeft && !values.verify) ? 1 : status;
  },
});
