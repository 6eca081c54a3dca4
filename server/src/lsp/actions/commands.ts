import { join } from "node:path";
import { renameGem } from "../../core/fixes/gemfile-lines";
import { isBuiltByNix, type Layout } from "../../core/project/discovery/layout";
import type { Finding } from "../../core/rules/rule";
import { parseGemLine, printGemLine } from "../../core/syntax/gem-line";
import { PACKAGE_KINDS } from "../../core/project/program-kind";
import { TEMPLATES } from "../../core/templates/template";
import { addGem } from "../../host/actions/locking/add-gem";
import { applyFix, fixPlatforms, followLockfile } from "../../host/actions/fixing/apply-fix";
import { askNix } from "../../host/actions/ask-nix";
import { findFix } from "../../host/actions/fixing/fix-project";
import { init, layoutToInit } from "../../host/actions/init";
import { packageProject } from "../../host/actions/package";
import { forceRubyPlatform } from "../../host/actions/locking/platforms";
import { regenerate, whyUnread } from "../../host/actions/gemset/regenerate";
import { lock } from "../../host/actions/locking/relock";
import type { Procedure, Task } from "../../host/actions/plans/task";
import { raiseAndUpdate, update } from "../../host/actions/locking/update";
import { Failure, type FailureDetails } from "../../host/system/failure";
import type { Buttons } from "../messages/failures";
import { fixAll } from "./fix-all";
import type { Notifications } from "../messages/notifications";
import type { Caller } from "../messages/progress";
import { type CommandResult, COMMANDS, type FixParams, RUN_COMMAND } from "../protocol";
import type { Publisher } from "../findings/publisher";
import { type Job, Runner } from "./runner";
import type { Session } from "../session";
import { propertyOf } from "../settings";
import { Verification } from "./verification";

function textOf(params: unknown, key: string): string {
  const value = propertyOf(params, key);
  return typeof value === "string" ? value : "";
}

const PACKAGE = "Package this project";

/** For each fix that a failure can suggest: the button's title, its command, and that command's options. */
const FIX_BUTTONS = {
  force: ["Overwrite it", COMMANDS.regenerate, { force: true }],
  "force-ruby-platform": ["Use force_ruby_platform", COMMANDS.forceRubyPlatform, {}],
  "fix-platforms": ["Fix the precompiled gems", COMMANDS.regenerate, { cure: true }],
  relock: ["Lock and regenerate", COMMANDS.lock, {}],
} as const;

/** Answers `workspace/executeCommand`, and offers fixes when a command fails. */
export class Commands {
  readonly runner: Runner;
  private readonly verification: Verification;

  constructor(
    private readonly session: Session,
    private readonly publisher: Publisher,
    notifications: Notifications,
  ) {
    this.runner = new Runner(session, notifications, () => publisher.schedule());
    this.verification = new Verification(session, publisher, this.runner, notifications);
  }

  async execute(command: string, params: unknown, caller?: Caller): Promise<CommandResult> {
    if (command === COMMANDS.applyFix) return this.applyFix(params as FixParams, caller);
    if (command === COMMANDS.init) return this.init(params, caller);
    if (command === COMMANDS.undo) return this.runner.undo(caller);
    if (command === COMMANDS.showChanges) return this.runner.showLastChanges();
    const layout = this.session.layoutNamed(propertyOf(params, "project"));
    if (!layout) return this.runner.fail("No Ruby project was found there.");
    if (command === COMMANDS.fixAll) return fixAll(this.session, this.runner, layout, caller);
    if (command === COMMANDS.package) return this.package(layout, params, caller);
    const isPackage = propertyOf(params, "package") === true;
    if (command === COMMANDS.verify) return this.verification.verify(layout, isPackage, caller);
    if (command === COMMANDS.makeItWork) return this.verification.makeItWork(layout, isPackage, caller);
    const options = { style: this.session.settings.gemsetStyle, force: propertyOf(params, "force") === true };
    const fixFirst = propertyOf(params, "cure") === true ? fixPlatforms : () => Promise.resolve();
    const gem = textOf(params, "gem");
    const raiseTo = textOf(params, "raiseTo");
    const relock = async (task: Task) => {
      await lock(task);
      if (isBuiltByNix(layout)) await followLockfile(task, { ...options, tolerant: false });
      else if (!whyUnread(task.project())) await regenerate(task, options);
    };
    const jobs = new Map<string, readonly [string, Procedure]>([
      [COMMANDS.regenerate, ["Regenerate gemset", (task) => fixFirst(task).then(() => regenerate(task, options))]],
      [COMMANDS.lock, ["Lock and regenerate", relock]],
      [COMMANDS.forceRubyPlatform, ["Use source gems", forceRubyPlatform]],
      [COMMANDS.askNix, ["Ask Nix", askNix]],
      [COMMANDS.addGem, ["Add gem", (task) => addGem(task, gem)]],
      [
        COMMANDS.updateGem,
        ["Update gem", (task) => (raiseTo ? raiseAndUpdate(task, gem, raiseTo) : update(task, [gem], options))],
      ],
      [COMMANDS.updateAll, ["Update all gems", (task) => update(task, [], options)]],
    ]);
    const [title, procedure] = jobs.get(command) ?? [];
    return title && procedure
      ? this.run({ title, layout, procedure }, caller, command === COMMANDS.addGem ? gem : undefined)
      : this.runner.fail(`There is no command ${command}.`);
  }

  /** Finds the fix again, in the files as they are now. */
  private findFix({ file, rule, gems, id, title, offset = 0 }: FixParams) {
    const findings = this.publisher.findingsIn(file).filter((it) => it.rule === rule && it.gems.join() === gems.join());
    const distance = ({ at }: Finding) => Math.abs(at.start - offset);
    return findings
      .sort((a, b) => distance(a) - distance(b))
      .flatMap((finding) => {
        const fix = findFix(finding, id ?? title);
        return fix ? { fix, layout: finding.layout } : [];
      })[0];
  }

  private async applyFix(params: FixParams, caller: Caller | undefined): Promise<CommandResult> {
    const { title } = params;
    const outdatedMessage = `"${title}" no longer applies: the files have changed.`;
    const chosen = this.findFix(params);
    if (!chosen) return this.runner.fail(outdatedMessage);
    const isTextOnly = !chosen.fix.action;
    const files = chosen.fix.edits.map((edit) => edit.file);
    // Before this runs, saving may have formatted the files, or an earlier action may have changed them.
    const procedure = (task: Task) => {
      const fix = this.findFix(params)?.fix;
      if (!fix || (isTextOnly && fix.action)) throw new Failure(outdatedMessage);
      return applyFix(task, fix);
    };
    return this.run({ title, layout: chosen.layout, files, isTextOnly, procedure }, caller);
  }

  private init(params: unknown, caller: Caller | undefined): Promise<CommandResult> {
    const layout = layoutToInit(this.session.workspace.files, textOf(params, "folder"));
    const options = {
      template: TEMPLATES.find((it) => it === textOf(params, "template")),
      envrc: propertyOf(params, "envrc") === true,
      gem: textOf(params, "gem") || undefined,
      verifier: '"Make it work"',
    };
    const project = this.session.uriOf(layout.gemfile ?? "");
    const { connection, isVsCode } = this.session;
    const enter = { command: "rubyOnNix.enterShell", folder: layout.root };
    const hasShell = options.template !== "app" && !options.gem;
    const next = {
      ...(isVsCode && hasShell && { "Enter shell": () => connection.sendNotification(RUN_COMMAND, enter) }),
      "Make it work": () => this.execute(COMMANDS.makeItWork, { project }),
    };
    const fixButtons = ({ isOwnProgram, gemsToChooseFrom = [] }: FailureDetails): Buttons => {
      if (isOwnProgram) return { [PACKAGE]: () => this.execute(COMMANDS.package, { project }) };
      const choose = (gem: string) => () => this.init({ ...options, folder: layout.root, gem }, undefined);
      return Object.fromEntries(gemsToChooseFrom.map((gem) => [gem, choose(gem)]));
    };
    return this.run(
      { title: "Set up Nix", layout, next, fixButtons, procedure: (task) => init(task, options) },
      caller,
    );
  }

  private package(layout: Layout, params: unknown, caller: Caller | undefined): Promise<CommandResult> {
    const options = {
      kind: PACKAGE_KINDS.find((it) => it === textOf(params, "kind")),
      image: propertyOf(params, "image") === true,
      module: propertyOf(params, "module") === true,
      verifier: '"Verify package"',
    };
    const files = ["shell.nix", "flake.nix", "default.nix"].map((name) => join(layout.root, name));
    const procedure = (task: Task) => packageProject(task, options);
    const project = this.session.uriOf(layout.gemfile ?? "");
    const next = { "Verify package": () => this.execute(COMMANDS.verify, { project, package: true }) };
    return this.run({ title: PACKAGE, layout, files, next, procedure }, caller);
  }

  /** `added` is what the user typed, if the job is "Add gem". */
  private run(job: Job, caller: Caller | undefined, added?: string): Promise<CommandResult> {
    const fixButtons = (details: FailureDetails) => ({
      ...job.fixButtons?.(details),
      ...this.fixButtonsFor(job, details, added),
    });
    return this.runner.run({ ...job, fixButtons }, caller);
  }

  private fixButtonsFor(job: Job, { suggestedFix, typo }: FailureDetails, added: string | undefined): Buttons {
    const project = job.layout.id;
    if (suggestedFix) {
      const [title, command, params] = FIX_BUTTONS[suggestedFix];
      return { [title]: () => this.execute(command, { project, ...params }) };
    }
    if (!typo) return {};
    const { typed, meant } = typo;
    if (renameGem(this.session.workspace.projectOf(job.layout), typed, meant)) {
      const procedure = async (task: Task) => {
        task.draft.edit(renameGem(task.project(), typed, meant) ?? []);
        task.note(`Changed ${typed} to ${meant} in the Gemfile.`);
        await lock(task);
        await followLockfile(task);
      };
      const title = `Change to ${meant}`;
      return { [title]: () => this.run({ title, layout: job.layout, procedure }, undefined) };
    }
    const line = added === undefined ? undefined : parseGemLine(added);
    if (line?.name !== typed) return {};
    const gem = printGemLine({ ...line, name: meant }, '"');
    return { [`Add ${meant}`]: () => this.execute(COMMANDS.addGem, { project, gem }) };
  }
}
