import { statSync } from "node:fs";
import { gemsetChanges } from "../../core/generate/gem-changes";
import { STYLES } from "../../core/generate/old-gemset";
import { hasConflict } from "../../core/project/project";
import { staleLockfile } from "../../core/rules/stale-lockfile";
import { addShell } from "../../host/actions/init";
import { pack } from "../../host/actions/locking/pack";
import { gemsetPathOf, generate, isBehind, whyUnread, writeGenerated } from "../../host/actions/gemset/regenerate";
import { makeSelfUpdating, makeStatic } from "../../host/actions/gemset/convert";
import { regenerateWithVariants } from "../../host/actions/gemset/regenerate-with-variants";
import { lock } from "../../host/actions/locking/relock";
import { describeChanges } from "../../host/actions/reports/report";
import type { Task } from "../../host/actions/plans/task";
import { Failure } from "../../host/system/failure";
import { ActionRunner, DIFF_OPTION } from "../action-runner";
import { defineCommand, oneOf, rubyAttribute, UsageError } from "../arguments";
import { complain, shown } from "../output";
import { BUNDLER_OPTION, ownLayouts, PROJECT_OPTIONS, requireNamed, select } from "../selection";

/** bundix compares only the files' modification times, which a git checkout makes meaningless. */
function needsLock(task: Task): boolean {
  const project = task.project();
  const [gemfile = 0, lockfile = 0] = [task.layout.gemfile, task.layout.lockfile].map(
    (path) => statSync(path ?? "", { throwIfNoEntry: false })?.mtimeMs,
  );
  const isConflicted = hasConflict(project, task.layout.lockfile);
  return lockfile === 0 || isConflicted || gemfile > lockfile || [...staleLockfile.check(project)].length > 0;
}

export const gemsetCommand = defineCommand({
  summary: "Regenerate gemset.nix from the lockfile",
  usage: "gemset [DIR]",
  maxPositionals: 1,
  options: {
    check: { type: "boolean", help: "Write nothing, and exit with 1 if the gemset is out of date" },
    ...DIFF_OPTION,
    "self-updating": { type: "boolean", help: "Make the gemset read the lockfile, so that it needs no regenerating" },
    static: { type: "boolean", help: "Turn a self-updating gemset back into a list of gems" },
    style: { type: "string", value: "STYLE", help: "For a new gemset: bundix (default), nixfmt or ruby-nix" },
    force: {
      type: "boolean",
      help: "Overwrite the gemset even if it contains other Nix code, does not parse, or is unused",
    },
    untrusted: { type: "boolean", help: "Run none of the project's code, not even a Gemfile that computes its gems" },
    lock: { type: "boolean", short: "l", help: "Lock first, if the lockfile is missing or out of date" },
    magic: { type: "boolean", short: "m", help: "First lock, and copy the gems into vendor/cache" },
    init: { type: "boolean", short: "i", help: "Also write a shell.nix, unless there is one" },
    ruby: { type: "string", value: "ATTRIBUTE", help: "The Ruby package for --magic and --init, such as ruby_3_4" },
    "bundle-pack-path": { type: "string", value: "DIR", help: "Bundler's path for --magic (default: vendor/bundle)" },
    ...BUNDLER_OPTION,
    quiet: { type: "boolean", short: "q", help: "Print errors only" },
    dependencies: { type: "boolean", short: "d", help: "Does nothing: dependencies are always written" },
    ...PROJECT_OPTIONS,
  },
  async run({ values, positionals }, signal) {
    const ruby = rubyAttribute(values.ruby);
    const quiet = values.quiet ?? false;
    const options = {
      style: oneOf("--style", values.style, STYLES),
      force: values.force,
      isUntrusted: values.untrusted,
    };
    if (values.check && (values.lock || values.magic || values.init))
      throw new UsageError("--check writes nothing, so it cannot be used with --lock, --magic or --init.");
    if (values.untrusted && (values.lock || values.magic || values.init))
      throw new UsageError("--lock, --magic and --init evaluate the Gemfile, so they cannot be used with --untrusted.");

    if ([values.check, values["self-updating"], values.static].filter(Boolean).length > 1)
      throw new UsageError("Only one of --check, --self-updating and --static can be used.");
    if (options.style === "ruby-nix" && (values["self-updating"] || values.static))
      throw new UsageError("--style ruby-nix cannot be used with --self-updating or --static.");
    const convert = values["self-updating"] ? makeSelfUpdating : values.static && makeStatic;

    const selection = await select({ ...values, writesGemset: true }, positionals, signal);
    requireNamed(selection, [values.gemfile]);

    function skipsUnused(task: Task): boolean {
      const reason = values.force ? undefined : whyUnread(task.project());
      if (reason) task.warn(reason);
      return reason !== undefined;
    }

    async function verify(task: Task): Promise<void> {
      if (skipsUnused(task)) return;
      const generated = await generate(task, options);
      const { source, isCurrent } = generated;
      const name = shown(source.path);
      if (isCurrent) return task.note(`${name} is up to date with the lockfile.`);
      if (!isBehind(task.project(), generated))
        return task.note(
          `${name} is up to date for the gems that Nix builds. Regenerating would change the file, but not any build.`,
        );
      if (values.diff) return writeGenerated(task, generated);
      const changes = describeChanges(gemsetChanges(task.draft.read(source.path), source));
      const changed = generated.lockfile ? shown(generated.lockfile.path) : name;
      throw new Failure([`${changed} would change. Run "ruby-on-nix gemset".`, ...changes].join("\n"));
    }

    async function write(task: Task): Promise<void> {
      if (values.magic || (values.lock && needsLock(task))) await lock(task, { ruby: values.magic ? ruby : undefined });
      if (values.magic) await pack(task, ruby, values["bundle-pack-path"] ?? "vendor/bundle");
      if (convert) await convert(task, options);
      else if (!skipsUnused(task)) await regenerateWithVariants(task, options);
      if (values.init) await addShell(task, ruby);
    }

    const layouts = ownLayouts(selection, { needsGemset: true });
    const actions = new ActionRunner(selection, values);
    let hasPatch = false;
    if (values.dependencies && !quiet) complain("--dependencies does nothing: dependencies are always written.");
    for (const layout of layouts) {
      if (layouts.length > 1) actions.info(`${shown(gemsetPathOf(layout))}:`);
      const proposal = await actions.run(layout, values.check ? verify : write);
      hasPatch ||= !!proposal?.report.changes.length;
    }
    const status = actions.finish();
    return values.check && hasPatch ? 1 : status;
  },
});
