// "Verify shell", "Verify package" and "Make it work".

import { MessageType } from "vscode-languageserver/node";
import { causeOfFinding, verdictOf, type VerifyResult } from "../../core/explain/verify-result";
import type { Layout } from "../../core/project/discovery/layout";
import { PROJECT_FILE } from "../../core/project/nearest-project-file";
import { groupFindings } from "../../core/rules/finding-groups";
import type { Finding } from "../../core/rules/rule";
import { firstSentenceOf, inTwoSentences } from "../../core/text/sentences";
import { canTryToFix, makeItWork } from "../../host/actions/fixing/make-it-work";
import { verify, type VerifyOptions } from "../../host/actions/verify";
import type { Shell } from "../../host/shell/kinds";
import { shellSettingsOf } from "../../host/shell/user-settings";
import { checkerFor } from "../findings/check-project";
import { type Buttons, FAILURE, SHOW_LOG, whileUnchanged } from "../messages/failures";
import type { Notifications } from "../messages/notifications";
import type { Caller } from "../messages/progress";
import { showLog } from "../messages/show-details";
import { type CommandResult, COMMANDS } from "../protocol";
import type { Publisher } from "../findings/publisher";
import type { NextSteps } from "./next-steps";
import type { Runner } from "./runner";
import type { Session } from "../session";
import { propertyOf } from "../settings";

const MAKE_IT_WORK = "Make it work";

/** What is verified: the package, or else the project's shell. `shell` is the one that the client has chosen. */
export interface Subject {
  readonly layout: Layout;
  readonly isPackage: boolean;
  readonly shell?: Shell;
}

function isError({ severity }: Finding): boolean {
  return severity === "error";
}

function describeSuggestion(result: VerifyResult | undefined): string[] {
  const command = result?.suggestedCommand;
  return command
    ? [`To see whether the program runs, put "verify": ${JSON.stringify(command)} in ${PROJECT_FILE}.`]
    : [];
}

function shellBuildsOf(result: VerifyResult | undefined): boolean | undefined {
  return result?.target.kind === "shell" ? !result.failures.some(({ stage }) => stage === "shell") : undefined;
}

/** The result and its cause. A build that went well does not come before an error that followed it. */
function summaryOf(sentence: string, findings: readonly Finding[], result: VerifyResult): string {
  const groups = groupFindings(findings);
  const first = groups.find(isError) ?? groups[0];
  if (!first) {
    const hint = `To run your program too, set "verify" in ${PROJECT_FILE}.`;
    return result.suggestedCommand ? inTwoSentences(firstSentenceOf(sentence), hint) : inTwoSentences(sentence);
  }
  const parts = [firstSentenceOf(sentence), causeOfFinding(first)];
  const hasBuilt = !result.failures.some(({ stage }) => stage === "shell" || stage === "package");
  return inTwoSentences(...(hasBuilt && isError(first) ? parts.toReversed() : parts));
}

export class Verification {
  constructor(
    private readonly session: Session,
    private readonly publisher: Publisher,
    private readonly runner: Runner,
    private readonly notifications: Notifications,
    private readonly next: NextSteps,
  ) {}

  /** The shell's settings may differ from folder to folder. */
  private async optionsFor({ layout, isPackage, shell }: Subject): Promise<VerifyOptions> {
    const { session } = this;
    const { connection, capabilities } = session;
    const scope = { scopeUri: session.uriOf(shell?.folder ?? layout.root), section: "rubyOnNix" };
    const section: unknown = capabilities.workspace?.configuration
      ? await connection.workspace.getConfiguration(scope).catch(() => undefined)
      : undefined;
    const own = shellSettingsOf((key) => key.split(".").reduce(propertyOf, section));
    return {
      settings: { ...own, nixPath: session.settings.nixPath, offline: session.offline },
      shell,
      package: isPackage ? {} : undefined,
      log: (line) => session.log("log", line),
      warn(message) {
        session.log("warn", message);
        session.showMessage(MessageType.Warning, inTwoSentences(message));
      },
    };
  }

  private publish(layout: Layout, findings: readonly Finding[]): void {
    this.publisher.explain(
      layout.root,
      findings.map((finding) => ({ ...finding, layout })),
    );
  }

  private jobFor(title: string, command: string, { layout, isPackage }: Subject) {
    const retry = () => this.next.run(command, layout, { package: isPackage });
    return { title, layout, retry, fixButtons: this.next.fixButtonsFor(layout) };
  }

  /** The next step after a result that has nothing left to fix automatically. */
  private buttonsAfter(layout: Layout, findings: readonly Finding[], result: VerifyResult | undefined): Buttons {
    if (findings.some(isError)) return this.next.showProblems();
    return shellBuildsOf(result) ? this.next.enterShell(layout) : {};
  }

  verify(subject: Subject, caller: Caller | undefined): Promise<CommandResult> {
    const { session, next } = this;
    const { layout, isPackage } = subject;
    const job = this.jobFor(isPackage ? "Verify package" : "Verify shell", COMMANDS.verify, subject);
    return this.runner.runWith(job, caller, async (setup, editor) => {
      await editor.prepare([]);
      session.rereadNixFiles(layout.root);
      const result = await verify(setup, layout, await this.optionsFor(subject));
      const { findings, sentence } = verdictOf(setup.workspace.projectOf(layout), result);
      this.publish(layout, findings);
      const ok = !findings.some(isError);
      const details = [...groupFindings(findings).map((it) => it.message), ...(ok ? describeSuggestion(result) : [])];
      const message = [sentence, ...details].join(" ");
      session.log("info", message);
      const makeItWorkNow = () => next.run(COMMANDS.makeItWork, layout, { package: isPackage });
      const buttons: Buttons = {
        ...(findings.some(canTryToFix)
          ? { [MAKE_IT_WORK]: makeItWorkNow }
          : this.buttonsAfter(layout, findings, result)),
        ...(details.length > 0 && { [SHOW_LOG]: () => showLog(session, message) }),
      };
      const problemType = ok ? MessageType.Warning : MessageType.Error;
      const type = findings.length > 0 ? problemType : MessageType.Info;
      const lifetime = ok ? {} : { subject: FAILURE, isStillTrue: whileUnchanged(session, layout) };
      this.notifications.tell({ type, text: summaryOf(sentence, findings, result), ...lifetime }, buttons);
      return { ok, message, changed: [], shellBuilds: shellBuildsOf(result) };
    });
  }

  makeItWork(subject: Subject, caller: Caller | undefined): Promise<CommandResult> {
    const { layout } = subject;
    const job = this.jobFor(MAKE_IT_WORK, COMMANDS.makeItWork, subject);
    return this.runner.runWith(job, caller, async (setup, editor) => {
      const done = await makeItWork(setup, layout, {
        ...(await this.optionsFor(subject)),
        editor,
        rules: [],
        choices: [],
        check: checkerFor(this.session, setup, layout),
      });
      const { findings = [], report, result, verdict } = done;
      this.publish(layout, findings);
      const kind = findings.some(isError) ? "failures" : "warnings";
      const problems = { [kind]: [...report[kind], ...groupFindings(findings).map(({ message }) => message)] };
      const advice = [...report.advice, ...describeSuggestion(result)];
      const isPlain = findings.length === 0 && done.plans.length > 0;
      const text = verdict && result && !isPlain ? summaryOf(verdict, findings, result) : undefined;
      const next = this.buttonsAfter(layout, findings, result);
      const work = { ...done, report: { ...report, ...problems, advice } };
      return { ...this.runner.reportResult(MAKE_IT_WORK, work, { next, text }), shellBuilds: shellBuildsOf(result) };
    });
  }
}
