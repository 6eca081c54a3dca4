import { MessageType } from "vscode-languageserver/node";
import { type Layout, usesNix } from "../../core/project/discovery/layout";
import type { Finding } from "../../core/rules/rule";
import { countVulnerabilities } from "../../core/rules/vulnerable-gem";
import { unique } from "../../core/text/collections";
import { firstSentenceOf, inTwoSentences } from "../../core/text/sentences";
import { listOf } from "../../core/text/words";
import { prepareDatabase } from "../../host/actions/advisory-database";
import { auditProject } from "../../host/actions/audit";
import { SHOW_LOG } from "../messages/failures";
import type { Notifications } from "../messages/notifications";
import type { Caller } from "../messages/progress";
import { showLog } from "../messages/show-details";
import type { CommandResult } from "../protocol";
import type { Session } from "../session";
import type { NextSteps } from "./next-steps";
import type { Runner } from "./runner";

function describeResult(findings: readonly Finding[]): string {
  const gems = unique(findings.flatMap((it) => it.gems));
  if (gems.length === 0) return "No locked gem has a known vulnerability.";
  const verb = gems.length > 1 ? "have" : "has";
  return `${listOf(gems)} ${verb} ${countVulnerabilities(findings.length)}.`;
}

/** "Audit gems": downloads or refreshes the advisory database, and reports on one project. */
export class Auditor {
  constructor(
    private readonly session: Session,
    private readonly runner: Runner,
    private readonly notifications: Notifications,
    private readonly next: NextSteps,
  ) {}

  audit(layout: Layout, caller: Caller | undefined): Promise<CommandResult> {
    const { session, next } = this;
    return this.runner.runWith(
      { title: "Audit gems", layout, fixButtons: next.fixButtonsFor(layout) },
      caller,
      async (setup) => {
        const { description, warning } = await prepareDatabase(setup);
        const { findings, problems } = await auditProject(session.workspace, layout);
        const isComplete = problems.length === 0;
        const result = isComplete || findings.length > 0 ? describeResult(findings) : undefined;
        const caveat = isComplete
          ? firstSentenceOf(warning)
          : "The audit is not complete, because a file could not be read.";
        const log = [result, ...findings.map(({ message }) => message), ...problems, warning, description]
          .filter(Boolean)
          .join("\n");
        session.log("info", log);
        const type = findings.length > 0 || caveat ? MessageType.Warning : MessageType.Info;
        const buttons = {
          ...(findings.length > 0 && usesNix(layout) && next.showProblems()),
          [SHOW_LOG]: () => showLog(session, log),
        };
        const message = inTwoSentences(result, caveat);
        this.notifications.tell({ type, text: message }, buttons);
        return { ok: isComplete && findings.length === 0, message, changed: [] };
      },
    );
  }
}
