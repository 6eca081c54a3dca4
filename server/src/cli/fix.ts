import { applyFix } from "../actions/perform";
import { combine, type Fix, preferredOf } from "../fixes/fix";
import { RULES } from "../rules";
import { groupBy } from "../text/collections";
import { count } from "../text/words";
import { type Command, oneOf, parse } from "./arguments";
import { findAll, type Placed } from "./findings";
import { placeOf } from "./formats/results";
import { attempt } from "./outcome";
import { say } from "./output";
import { BUNDLER_OPTION, PROJECT_OPTIONS, PROJECT_USAGE, requireNamed, select } from "./selection";

/** Far more than any chain of fixes needs. It ends a loop of two fixes that undo each other. */
const MAX_ROUNDS = 500;

const OPTIONS = {
  ...PROJECT_OPTIONS,
  ...BUNDLER_OPTION,
  rule: { type: "string", multiple: true },
  "dry-run": { type: "boolean" },
} as const;

interface Step {
  readonly finding: Placed;
  readonly fix: Fix;
  /** The same for a fix that several findings share, and after other fixes have moved the text. */
  readonly key: string;
}

function stepsFor(findings: readonly Placed[], rules: readonly (string | undefined)[]): Step[] {
  const steps = findings.flatMap((finding) => {
    const fix = preferredOf(finding.fixes);
    // This hint is about other people's machines, and its cures change how the whole bundle is built.
    const isDrastic = finding.rule === "platform-gem" && finding.severity === "hint";
    const isWanted = rules.length > 0 ? rules.includes(finding.rule) : !isDrastic;
    const key = JSON.stringify([
      finding.layout.id,
      fix?.title,
      fix?.action,
      fix?.edits.map(({ file, text }) => [file, text]),
      fix?.edits.length ? finding.gems : [],
    ]);
    return fix && isWanted ? { finding, fix, key } : [];
  });
  return [...groupBy(steps, ({ key }) => key).values()].map(([first]) => first);
}

export const fix: Command = {
  summary: "Apply each finding's preferred fix",
  usage: `fix [DIR]

  --rule ID          Fix this rule's findings only; repeatable
  --dry-run          Say what would be done, and write nothing
  --bundler PROGRAM  The bundle program to lock with
${PROJECT_USAGE}`,
  async run(args, signal) {
    const { values, positionals } = parse(args, OPTIONS, 1);
    const rules = (values.rule ?? []).map((id) =>
      oneOf(
        "--rule",
        id,
        RULES.map((rule) => rule.id),
      ),
    );
    const selection = await select(values, positionals, signal);
    requireNamed(selection, [values.gemfile]);
    const describe = ({ finding, fix: { title } }: Step) => {
      const { file, line } = placeOf(selection.workspace.files, finding.at);
      return `${file}:${line}: ${finding.rule}: ${title}`;
    };
    const [tried, warned] = [new Set<string>(), new Set<string>()];
    let { findings } = await findAll(selection, warned);
    let failed = false;
    if (values["dry-run"]) for (const step of stepsFor(findings, rules)) say(`Would fix ${describe(step)}`);
    for (let round = 0; round < MAX_ROUNDS && !values["dry-run"]; round++) {
      const [first, ...rest] = stepsFor(findings, rules).filter(({ key }) => !tried.has(key));
      if (!first) break;
      // Text edits that do not touch go in together. After an action, all is looked at anew.
      const fellows = rest.filter(
        ({ finding }) => finding.layout === first.finding.layout && finding.rule === first.finding.rule,
      );
      const together = first.fix.action ? [first.fix] : combine([first, ...fellows].map((step) => step.fix));
      for (const step of [first, ...fellows].filter((it) => together.includes(it.fix))) {
        tried.add(step.key);
        say(describe(step));
      }
      const all = { ...first.fix, edits: together.flatMap(({ edits }) => edits) };
      if (!(await attempt(selection, first.finding.layout, false, (task) => applyFix(task, all)))) failed = true;
      ({ findings } = await findAll(selection, warned));
    }
    const errors = findings.filter(
      ({ severity, rule }) => severity === "error" && (rules.length === 0 || rules.includes(rule)),
    );
    if (errors.length > 0) say(`${count(errors.length, "error")} left. "ruby-on-nix check" shows the details.`);
    else if (tried.size === 0 && stepsFor(findings, rules).length === 0) say("Nothing to fix.");
    return failed || errors.length > 0 ? 1 : 0;
  },
};
