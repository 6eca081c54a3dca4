import { type CodeAction, CodeActionKind, type CodeActionParams } from "vscode-languageserver/node";
import { combine, type Fix, preferredOf } from "../fixes/fix";
import type { Finding } from "../rules/rule";
import { groupBy } from "../text/collections";
import { workspaceEditOf } from "./edits";
import { COMMANDS } from "./protocol";
import type { Publisher, Shown } from "./publisher";
import { pathOf, type Session } from "./session";

export const FIX_ALL = `${CodeActionKind.SourceFixAll}.rubyOnNix`;

/** Names a fix, so that it can be worked out again from the files as they are when it is chosen. */
export interface FixParams {
  readonly file: string;
  readonly rule: string;
  readonly gems: readonly string[];
  readonly title: string;
}

/** The preferred fixes that are text edits alone. */
export function safeFixes(findings: readonly Finding[]): Fix[] {
  return combine(findings.flatMap(({ fixes }) => preferredOf(fixes) ?? []));
}

function quickFix(
  session: Session,
  publisher: Publisher,
  fix: Fix,
  findings: readonly [Shown, ...Shown[]],
): CodeAction | undefined {
  const [{ at, rule, gems, fixes }] = findings;
  const { title } = fix;
  const common = {
    title,
    kind: CodeActionKind.QuickFix,
    isPreferred: preferredOf(fixes) === fix,
    diagnostics: findings.map((it) => publisher.diagnosticOf(it)),
  };
  const edit = fix.action ? undefined : workspaceEditOf(session, fix.edits);
  if (edit) return { ...common, edit };
  const params: FixParams = { file: at.file, rule, gems, title };
  if (session.trusted) return { ...common, command: { title, command: COMMANDS.applyFix, arguments: [params] } };
  const canDisable = session.capabilities.textDocument?.codeAction?.disabledSupport;
  return canDisable
    ? { ...common, isPreferred: false, disabled: { reason: "This needs a trusted workspace." } }
    : undefined;
}

export function codeActions(
  session: Session,
  publisher: Publisher,
  { textDocument, range, context }: CodeActionParams,
): CodeAction[] {
  const findings = publisher.findingsIn(pathOf(textDocument.uri) ?? "");
  if (context.only?.some((kind) => kind !== "" && FIX_ALL.startsWith(kind))) {
    const edits = safeFixes(findings).flatMap((fix) => fix.edits);
    const edit = edits.length > 0 ? workspaceEditOf(session, edits) : undefined;
    return edit ? [{ title: "Fix all", kind: FIX_ALL, edit }] : [];
  }
  const offers = findings
    .filter(({ at }) => {
      const { start, end } = session.rangeOf(at);
      return start.line <= range.end.line && range.start.line <= end.line;
    })
    .flatMap((finding) => finding.fixes.map((fix) => ({ fix, finding })))
    .sort((a, b) => Number(a.fix.kind === "silence") - Number(b.fix.kind === "silence"));
  return [...groupBy(offers, ({ fix }) => fix.title).values()].flatMap(
    ([first, ...rest]) =>
      quickFix(session, publisher, first.fix, [first.finding, ...rest.map(({ finding }) => finding)]) ?? [],
  );
}
