// "Verify shell", "Verify package" and "Make it work".

import { MessageType } from "vscode-languageserver/node";
import { verdictOf, type VerifyResult } from "../../core/explain/verify-result";
import type { Layout } from "../../core/project/discovery/layout";
import { PROJECT_FILE } from "../../core/project/nearest-project-file";
import { groupFindings } from "../../core/rules/finding-groups";
import type { Finding } from "../../core/rules/rule";
import { makeItWork } from "../../host/actions/fixing/make-it-work";
import { verify, type VerifyOptions } from "../../host/actions/verify";
import { shellSettingsOf } from "../../host/shell/user-settings";
import { checkerFor } from "../findings/check-project";
import { FAILURE } from "../messages/failures";
import type { Notifications } from "../messages/notifications";
import type { Caller } from "../messages/progress";
import { type CommandResult, SHELL_VERIFIED } from "../protocol";
import type { Publisher } from "../findings/publisher";
import type { Runner } from "./runner";
import type { Session } from "../session";
import { propertyOf } from "../settings";

const MAKE_IT_WORK = "Make it work";

/** A notification has room for one finding group. The others are shown as diagnostics. */
function describeFirstGroup(findings: readonly Finding[]): string[] {
  const [first, ...rest] = groupFindings(findings);
  const more = rest.length > 0 ? ` The Problems list has ${rest.length} more.` : "";
  return first ? [first.message.slice(0, 500) + more] : [];
}

function describeSuggestion(result: VerifyResult | undefined): string[] {
  const command = result?.suggestedCommand;
  return command
    ? [`To see whether the program runs, put "verify": ${JSON.stringify(command)} in ${PROJECT_FILE}.`]
    : [];
}

export class Verification {
  constructor(
    private readonly session: Session,
    private readonly publisher: Publisher,
    private readonly runner: Runner,
    private readonly notifications: Notifications,
  ) {}

  /** The shell's settings may differ from folder to folder. */
  private async optionsFor({ root }: Layout, isPackage: boolean): Promise<VerifyOptions> {
    const { session } = this;
    const { connection, capabilities } = session;
    const scope = { scopeUri: session.uriOf(root), section: "rubyOnNix" };
    const section: unknown = capabilities.workspace?.configuration
      ? await connection.workspace.getConfiguration(scope).catch(() => undefined)
      : undefined;
    const own = shellSettingsOf((key) => key.split(".").reduce(propertyOf, section));
    return {
      settings: { ...own, nixPath: session.settings.nixPath, offline: session.offline },
      package: isPackage ? {} : undefined,
      log: (line) => session.log("log", line),
      warn: (message) => session.showMessage(MessageType.Warning, message),
    };
  }

  private publish(layout: Layout, findings: readonly Finding[], result: VerifyResult | undefined): void {
    this.publisher.explain(
      layout.root,
      findings.map((finding) => ({ ...finding, layout })),
    );
    const isShellFine = result?.target.kind === "shell" && !findings.some(({ severity }) => severity === "error");
    if (isShellFine && this.session.isVsCode)
      void this.session.connection.sendNotification(SHELL_VERIFIED, { root: layout.root });
  }

  verify(layout: Layout, isPackage: boolean, caller: Caller | undefined): Promise<CommandResult> {
    const title = isPackage ? "Verify package" : "Verify shell";
    return this.runner.runWith({ title, layout }, caller, async (setup, editor) => {
      await editor.prepare([]);
      const result = await verify(setup, layout, await this.optionsFor(layout, isPackage));
      const { findings, sentence } = verdictOf(setup.workspace.projectOf(layout), result);
      this.publish(layout, findings, result);
      const ok = !findings.some(({ severity }) => severity === "error");
      const parts = [sentence, ...describeFirstGroup(findings), ...(ok ? describeSuggestion(result) : [])];
      const message = (ok ? parts : parts.toReversed()).join(" ");
      const problemType = ok ? MessageType.Warning : MessageType.Error;
      const type = findings.length > 0 ? problemType : MessageType.Info;
      const isFixable = !ok && findings.some(({ fixes }) => fixes.some(({ kind }) => kind !== "silence"));
      if (!isFixable || this.session.hasModalButtons) this.session.showMessage(type, message);
      else
        void this.notifications
          .ask({ type, text: message, buttons: [MAKE_IT_WORK], subject: FAILURE })
          .then((answer) => (answer ? this.makeItWork(layout, isPackage, undefined) : undefined));
      return { ok, message, changed: [] };
    });
  }

  makeItWork(layout: Layout, isPackage: boolean, caller: Caller | undefined): Promise<CommandResult> {
    const title = MAKE_IT_WORK;
    return this.runner.runWith({ title, layout }, caller, async (setup, editor) => {
      const done = await makeItWork(setup, layout, {
        ...(await this.optionsFor(layout, isPackage)),
        editor,
        rules: [],
        choices: [],
        check: checkerFor(this.session, setup, layout),
      });
      const { findings = [], report, result } = done;
      this.publish(layout, findings, result);
      const kind = findings.some(({ severity }) => severity === "error") ? "failures" : "warnings";
      const problems = { [kind]: [...report[kind], ...describeFirstGroup(findings)] };
      const advice = [...report.advice, ...describeSuggestion(result)];
      return this.runner.reportResult(title, { ...done, report: { ...report, ...problems, advice } });
    });
  }
}
