import { basename } from "node:path";
import { askNix } from "../actions/ask-nix";
import { addGem, updateGem } from "../actions/gems";
import { init, layoutToInit } from "../actions/init";
import { applyFix } from "../actions/perform";
import { gemsetPathOf, regenerate } from "../actions/regenerate";
import { forceRubyPlatform, lock } from "../actions/relock";
import type { Task } from "../actions/task";
import { gemsBehind } from "../features/glance";
import { withoutLinks } from "../features/markdown";
import type { Layout } from "../project/layout";
import type { Failure } from "../system/failure";
import { TEMPLATES } from "../templates/template";
import { count } from "../text/words";
import { type FixParams, safeFixes } from "./code-actions";
import { workspaceEditOf } from "./edits";
import { COMMANDS, type CommandResult, SET_SETTING } from "./protocol";
import type { Publisher } from "./publisher";
import { type Caller, Runner } from "./runner";
import type { Session } from "./session";
import { propertyOf } from "./settings";

function textOf(params: unknown, key: string): string {
  const value = propertyOf(params, key);
  return typeof value === "string" ? value : "";
}

/** Answers `workspace/executeCommand`, and offers what follows from a failure or a changed lockfile. */
export class Commands {
  readonly runner: Runner;
  private isAsking = false;
  private hasDeclined = false;

  constructor(
    private readonly session: Session,
    private readonly publisher: Publisher,
  ) {
    this.runner = new Runner(
      session,
      () => publisher.schedule(),
      (failure, layout) => this.offerRemedy(failure, layout),
    );
  }

  async execute(command: string, params: unknown, caller?: Caller): Promise<CommandResult> {
    if (command === COMMANDS.applyFix) return this.applyFix(params as FixParams, caller);
    if (command === COMMANDS.init) return this.init(params, caller);
    const layout = this.session.layoutNamed(propertyOf(params, "project"));
    if (!layout) return this.runner.fail("No Ruby project was found there.");
    if (command === COMMANDS.fixAll) return this.fixAll(layout);
    const options = { style: this.session.settings.gemsetStyle, force: propertyOf(params, "force") === true };
    const jobs = new Map<string, readonly [string, (task: Task) => Promise<void>]>([
      [COMMANDS.regenerate, ["Regenerate gemset", (task) => regenerate(task, options)]],
      [COMMANDS.lock, ["Lock and regenerate", (task) => lock(task).then(() => regenerate(task, options))]],
      [COMMANDS.forceRubyPlatform, ["Use source gems", forceRubyPlatform]],
      [COMMANDS.askNix, ["Ask Nix", askNix]],
      [COMMANDS.addGem, ["Add gem", (task) => addGem(task, textOf(params, "gem"))]],
      [COMMANDS.updateGem, ["Update gem", (task) => updateGem(task, textOf(params, "gem"))]],
    ]);
    const [title, action] = jobs.get(command) ?? [];
    return title && action
      ? this.runner.run({ title, layout, action }, caller)
      : this.runner.fail(`There is no command ${command}.`);
  }

  private async applyFix({ file, rule, gems, title }: FixParams, caller: Caller | undefined): Promise<CommandResult> {
    const find = () => {
      const findings = this.publisher
        .findingsIn(file)
        .filter((it) => it.rule === rule && it.gems.join() === gems.join());
      return findings.flatMap(({ fixes, layout }) =>
        fixes.filter((it) => it.title === title).map((fix) => ({ fix, layout })),
      )[0];
    };
    const chosen = find();
    if (!chosen) return this.runner.fail(`"${title}" no longer applies: the files have changed.`);
    const files = chosen.fix.edits.map((edit) => edit.file);
    // Saving may have formatted the files, and so moved the edits.
    return this.runner.run(
      {
        title,
        layout: chosen.layout,
        files,
        action: (task) => applyFix(task, find()?.fix ?? { ...chosen.fix, edits: [] }),
      },
      caller,
    );
  }

  private async fixAll(layout: Layout): Promise<CommandResult> {
    const { session } = this;
    const fixes = safeFixes(session.findingsOf(session.workspace.projectOf(layout)));
    const edit =
      fixes.length > 0
        ? workspaceEditOf(
            session,
            fixes.flatMap(({ edits }) => edits),
          )
        : undefined;
    const ok = !edit || (await session.connection.workspace.applyEdit(edit)).applied;
    const message = edit
      ? `Applied ${fixes.length} ${fixes.length === 1 ? "fix" : "fixes"}.`
      : "No finding has a fix that is a text edit alone.";
    if (ok) void session.connection.sendNotification("window/showMessage", { type: 3, message });
    return { ok, message, changed: [] };
  }

  private init(params: unknown, caller: Caller | undefined): Promise<CommandResult> {
    const layout = layoutToInit(this.session.workspace.files, textOf(params, "folder"));
    const options = {
      template: TEMPLATES.find((it) => it === textOf(params, "template")),
      envrc: propertyOf(params, "envrc") === true,
    };
    return this.runner.run({ title: "Set up Nix", layout, action: (task) => init(task, options) }, caller);
  }

  private offerRemedy({ remedy, message }: Failure, { id }: Layout): boolean {
    if (!remedy) return false;
    const { connection } = this.session;
    const [title, command] =
      remedy === "force"
        ? ["Overwrite it", COMMANDS.regenerate]
        : ["Use force_ruby_platform", COMMANDS.forceRubyPlatform];
    connection.console.error(message);
    connection.window
      .showErrorMessage(withoutLinks(message), { title })
      .then((answer) => answer && this.execute(command, { project: id, force: true }))
      .catch(() => undefined);
    return true;
  }

  /** A lockfile has changed on disk, and not by our hand. */
  async lockfileChanged(layout: Layout): Promise<void> {
    const { connection, settings, workspace, trusted, isVsCode } = this.session;
    const project = workspace.projectOf(layout);
    const { length } = gemsBehind(this.session.findingsOf(project));
    const mode = settings.regenerateOnLockfileChange;
    if (!trusted || mode === "off" || length === 0 || project.gemset?.computed || this.runner.isBusy) return;
    if (mode === "ask") {
      if (this.isAsking || this.hasDeclined) return;
      const message = `The lockfile has changed, and ${basename(gemsetPathOf(layout))} in ${basename(layout.root)} is ${count(length, "gem")} behind.`;
      const [yes, never] = [{ title: "Regenerate gemset" }, { title: "Don't ask again" }];
      this.isAsking = true;
      const answer = await connection.window
        .showInformationMessage(withoutLinks(message), yes, never)
        .catch(() => undefined);
      this.isAsking = false;
      if (answer?.title === never.title && isVsCode)
        void connection.sendNotification(SET_SETTING, { key: "regenerateOnLockfileChange", value: "off" });
      else this.hasDeclined = answer?.title === never.title;
      if (answer?.title !== yes.title) return;
    }
    await this.execute(COMMANDS.regenerate, { project: layout.id });
  }
}
