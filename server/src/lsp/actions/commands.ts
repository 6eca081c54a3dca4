import { basename, join } from "node:path";
import { removeGemLines, renameGem } from "../../core/fixes/gemfile-lines";
import { isBuiltByNix, type Layout } from "../../core/project/discovery/layout";
import { declarationsOf } from "../../core/project/gems/locked-gems";
import type { Finding } from "../../core/rules/rule";
import { type GemLine, parseGemLine, printGemLine } from "../../core/syntax/gem-line";
import { PACKAGE_KINDS } from "../../core/project/program-kind";
import { TEMPLATES } from "../../core/templates/template";
import { addGem } from "../../host/actions/locking/add-gem";
import { applyFix, fixPlatforms, followLockfile } from "../../host/actions/fixing/apply-fix";
import { askNix } from "../../host/actions/ask-nix";
import { findFix } from "../../host/actions/fixing/fix-project";
import { init, layoutToInit } from "../../host/actions/init";
import { packageProject } from "../../host/actions/package";
import { lockPatchedRelease } from "../../host/actions/locking/patch-gem";
import { forceRubyPlatform } from "../../host/actions/locking/platforms";
import { makeSelfUpdating } from "../../host/actions/gemset/convert";
import { regenerateWithVariants } from "../../host/actions/gemset/regenerate-with-variants";
import { regenerate, whyUnread } from "../../host/actions/gemset/regenerate";
import { lock } from "../../host/actions/locking/relock";
import { removeGems } from "../../host/actions/locking/remove-gems";
import type { Procedure, Task } from "../../host/actions/plans/task";
import { raiseAndUpdate, update } from "../../host/actions/locking/update";
import { upgrade } from "../../host/actions/upgrade";
import { Failure, type FailureDetails, type Typo } from "../../host/system/failure";
import type { Buttons } from "../messages/failures";
import { Auditor } from "./audit";
import { fixAll } from "./fix-all";
import type { Notifications } from "../messages/notifications";
import type { Caller } from "../messages/progress";
import { type CommandResult, COMMANDS, type FixParams, type VerifyParams } from "../protocol";
import { NextSteps, PACKAGE, RELOCK, SET_UP, USE_SOURCE_GEMS } from "./next-steps";
import type { Publisher } from "../findings/publisher";
import { type Job, Runner } from "./runner";
import type { Session } from "../session";
import { propertyOf } from "../settings";
import { Verification } from "./verification";

function textOf(params: unknown, key: string): string {
  const value = propertyOf(params, key);
  return typeof value === "string" ? value : "";
}

/** Answers `workspace/executeCommand`, and offers fixes when a command fails. */
export class Commands {
  readonly runner: Runner;
  private readonly verification: Verification;
  private readonly auditor: Auditor;
  private readonly next: NextSteps;

  constructor(
    private readonly session: Session,
    private readonly publisher: Publisher,
    notifications: Notifications,
  ) {
    this.runner = new Runner(session, notifications, () => publisher.schedule());
    this.next = new NextSteps(session, (command, params) => this.execute(command, params));
    this.verification = new Verification(session, publisher, this.runner, notifications, this.next);
    this.auditor = new Auditor(session, this.runner, notifications, this.next);
  }

  async execute(command: string, params: unknown, caller?: Caller): Promise<CommandResult> {
    if (command === COMMANDS.applyFix) return this.applyFix(params as FixParams, caller);
    if (command === COMMANDS.init) return this.init(params, caller);
    if (command === COMMANDS.undo) return this.runner.undo(caller);
    if (command === COMMANDS.showChanges) return this.runner.showLastChanges();
    const layout = this.session.layoutNamed(propertyOf(params, "project"));
    if (!layout) return this.runner.fail("No Ruby project was found there.");
    if (command === COMMANDS.fixAll) return fixAll(this.session, this.runner, this.next, layout, caller);
    if (command === COMMANDS.audit) return this.auditor.audit(layout, caller);
    if (command === COMMANDS.package) return this.package(layout, params, caller);
    if (command === COMMANDS.upgrade) return this.upgrade(layout, params, caller);
    const { package: isPackage, shell } = params as VerifyParams;
    const subject = { layout, isPackage: isPackage === true, shell };
    if (command === COMMANDS.verify) return this.verification.verify(subject, caller);
    if (command === COMMANDS.makeItWork) return this.verification.makeItWork(subject, caller);
    const options = { style: this.session.settings.gemsetStyle, force: propertyOf(params, "force") === true };
    const fixFirst = propertyOf(params, "cure") === true ? fixPlatforms : () => Promise.resolve();
    const gem = textOf(params, "gem");
    const raiseTo = textOf(params, "raiseTo");
    const relock = async (task: Task) => {
      await lock(task);
      if (isBuiltByNix(layout)) await followLockfile(task, { ...options, tolerant: false });
      else if (!whyUnread(task.project())) await regenerate(task, options);
    };
    const regenerateNow = (task: Task) => fixFirst(task).then(() => regenerateWithVariants(task, options));
    const updateOne = (task: Task) => (raiseTo ? raiseAndUpdate(task, gem, raiseTo) : update(task, [gem], options));
    const patchOne = (task: Task) =>
      lockPatchedRelease(task, gem, raiseTo || undefined).then(() => followLockfile(task, options));
    const jobs = new Map<string, readonly [title: string, Procedure, done?: string]>([
      [COMMANDS.regenerate, ["Regenerate gemset", regenerateNow, "Regenerated the gemset."]],
      [COMMANDS.makeSelfUpdating, ["Make the gemset self-updating", (task) => makeSelfUpdating(task, options)]],
      [COMMANDS.lock, [RELOCK, relock]],
      [COMMANDS.forceRubyPlatform, [USE_SOURCE_GEMS, forceRubyPlatform, "The project now uses source gems."]],
      [COMMANDS.askNix, ["Ask Nix", askNix]],
      [COMMANDS.addGem, ["Add gem", (task) => addGem(task, gem)]],
      [COMMANDS.removeGem, ["Remove gem", (task) => removeGems(task, [gem])]],
      [COMMANDS.updateGem, ["Update gem", propertyOf(params, "patch") === true ? patchOne : updateOne]],
      [COMMANDS.updateAll, ["Update all gems", (task) => update(task, [], options)]],
    ]);
    const [title, procedure, done] = jobs.get(command) ?? [];
    if (!title || !procedure) return this.runner.fail(`There is no command ${command}.`);
    const line = parseGemLine(gem);
    const job = { title, layout, procedure, result: { done, gem: line?.name } };
    return this.run(job, caller, command === COMMANDS.addGem ? line : undefined);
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
    const result = { done: `Applied "${title}".` };
    return this.run({ title, layout: chosen.layout, files, isTextOnly, procedure, result }, caller);
  }

  private init(params: unknown, caller: Caller | undefined): Promise<CommandResult> {
    const layout = layoutToInit(this.session.workspace.files, textOf(params, "folder"));
    const options = {
      template: TEMPLATES.find((it) => it === textOf(params, "template")),
      envrc: propertyOf(params, "envrc") === true,
      gem: textOf(params, "gem") || undefined,
    };
    const hasShell = options.template !== "app" && !options.gem;
    const next = {
      ...(hasShell && this.next.enterShell(layout)),
      "Make it work": () => this.next.run(COMMANDS.makeItWork, layout),
    };
    const fixButtons = ({ gemsToChooseFrom = [] }: FailureDetails): Buttons => {
      const choose = (gem: string) => () => this.init({ ...options, folder: layout.root, gem }, undefined);
      return Object.fromEntries(gemsToChooseFrom.map((gem) => [gem, choose(gem)]));
    };
    const result = { next, done: `Nix is set up for ${basename(layout.root)}. Nothing has been built yet.` };
    return this.run({ title: SET_UP, layout, result, fixButtons, procedure: (task) => init(task, options) }, caller);
  }

  private package(layout: Layout, params: unknown, caller: Caller | undefined): Promise<CommandResult> {
    const options = {
      kind: PACKAGE_KINDS.find((it) => it === textOf(params, "kind")),
      image: propertyOf(params, "image") === true,
      module: propertyOf(params, "module") === true,
    };
    const files = ["shell.nix", "flake.nix", "default.nix"].map((name) => join(layout.root, name));
    const procedure = (task: Task) => packageProject(task, options);
    const next = { "Verify package": () => this.next.run(COMMANDS.verify, layout, { package: true }) };
    const done = `Wrote a package for ${basename(layout.root)}. It has not been built yet.`;
    return this.run({ title: PACKAGE, layout, files, result: { next, done }, procedure }, caller);
  }

  private upgrade(layout: Layout, params: unknown, caller: Caller | undefined): Promise<CommandResult> {
    const wanted = { ruby: textOf(params, "ruby") || undefined, nixpkgs: textOf(params, "nixpkgs") || undefined };
    const procedure = (task: Task) => upgrade(task, wanted, followLockfile);
    const next = { "Make it work": () => this.next.run(COMMANDS.makeItWork, layout) };
    return this.run({ title: "Upgrade Ruby or nixpkgs", layout, result: { next }, procedure }, caller);
  }

  /** `added` is what the user typed, if the job is "Add gem". */
  private run(job: Job, caller: Caller | undefined, added?: GemLine): Promise<CommandResult> {
    const fixButtons = (details: FailureDetails) => ({
      ...job.fixButtons?.(details),
      ...this.next.fixButtonsFor(job.layout)(details),
      ...(details.typo && this.typoButtons(job.layout, details.typo, added)),
    });
    return this.runner.run({ ...job, fixButtons }, caller);
  }

  private typoButtons(layout: Layout, { typed, meant }: Typo, added: GemLine | undefined): Buttons {
    const project = this.session.workspace.projectOf(layout);
    const isListed = declarationsOf(project.gemfile, meant).length > 0;
    if (isListed && removeGemLines(project, typed))
      return { [`Remove ${typed}`]: () => this.next.run(COMMANDS.removeGem, layout, { gem: typed }) };
    if (!isListed && renameGem(project, typed, meant)) {
      const title = `Change to ${meant}`;
      const procedure = async (task: Task) => {
        task.draft.edit(renameGem(task.project(), typed, meant) ?? []);
        task.announce(`Changed ${typed} to ${meant} in the Gemfile.`);
        await lock(task);
        await followLockfile(task);
      };
      return { [title]: () => this.run({ title, layout, procedure, result: { gem: meant } }, undefined) };
    }
    if (isListed || added?.name !== typed) return {};
    const gem = printGemLine({ ...added, name: meant }, '"');
    return { [`Add ${meant}`]: () => this.next.run(COMMANDS.addGem, layout, { gem }) };
  }
}
