import { type CodeAction, CodeActionKind, type CodeActionParams } from "vscode-languageserver/node";
import { mentionsIn } from "../../core/features/mentions";
import { titleOf, updateOffersFor } from "../../core/features/update-offers";
import { type Fix, preferredOf } from "../../core/fixes/fix";
import { usesNix } from "../../core/project/discovery/layout";
import { remoteGemOf, specOf } from "../../core/project/gems/locked-gems";
import { groupBy } from "../../core/text/collections";
import { isForBuffers, safeFixes, workspaceEditOf } from "../documents/edits";
import { fixParamsOf, updateParamsOf } from "./language";
import { COMMANDS } from "../protocol";
import type { Publisher, ShownFinding } from "../findings/publisher";
import type { Services } from "../services";
import { pathOf, type Session } from "../session";

export const FIX_ALL = `${CodeActionKind.SourceFixAll}.rubyOnNix`;

function needsTrust({ trusted }: Session, { action }: Fix): boolean {
  return !trusted && action !== undefined;
}

function quickFix(
  session: Session,
  publisher: Publisher,
  fix: Fix,
  findings: readonly [ShownFinding, ...ShownFinding[]],
): CodeAction {
  const [first] = findings;
  const { title } = fix;
  const common = {
    title,
    kind: CodeActionKind.QuickFix,
    isPreferred: preferredOf(first.fixes) === fix,
    diagnostics: findings.map((it) => publisher.diagnosticOf(it)),
  };
  if (!fix.action && isForBuffers(session, fix.edits)) return { ...common, edit: workspaceEditOf(session, fix.edits) };
  const command = { title, command: COMMANDS.applyFix, arguments: [fixParamsOf(first, fix)] };
  if (!needsTrust(session, fix)) return { ...common, command };
  // Editors hide a disabled action, and the first one on offer would then be the one that silences the rule.
  const unlock = session.isVsCode ? { title, command: "workbench.trust.manage" } : command;
  return { ...common, title: `Trust the workspace to unlock: ${title}`, isPreferred: false, command: unlock };
}

function fixAllActions({ session, publisher }: Services, { textDocument }: CodeActionParams): CodeAction[] {
  const path = pathOf(textDocument.uri) ?? "";
  // This runs while the file is being saved. An edit of another file would stay unsaved, and go unnoticed.
  const isLocal = ({ edits }: Fix) => edits.every(({ file }) => file === path) || isForBuffers(session, edits);
  const edits = safeFixes(publisher.findingsIn(path), isLocal).flatMap((fix) => fix.edits);
  return edits.length > 0 ? [{ title: "Fix all", kind: FIX_ALL, edit: workspaceEditOf(session, edits) }] : [];
}

function fixActions({ session, publisher }: Services, { textDocument, range }: CodeActionParams): CodeAction[] {
  const findings = publisher.findingsIn(pathOf(textDocument.uri) ?? "");
  const offers = findings
    .filter(({ at }) => {
      const { start, end } = session.rangeOf(at);
      return start.line <= range.end.line && range.start.line <= end.line;
    })
    .flatMap((finding) => finding.fixes.map((fix) => ({ fix, finding })))
    .sort((a, b) => Number(a.fix.kind === "silence") - Number(b.fix.kind === "silence"));
  const firstNeedingTrust = offers.find(({ fix }) => needsTrust(session, fix))?.fix.id;
  const shown = offers.filter(({ fix }) => !needsTrust(session, fix) || fix.id === firstNeedingTrust);
  return [...groupBy(shown, ({ fix }) => fix.id).values()].map(([first, ...rest]) =>
    quickFix(session, publisher, first.fix, [first.finding, ...rest.map(({ finding }) => finding)]),
  );
}

/** Actions that update the gem on the cursor's line. They use only the releases that are already known. */
function updateActions({ session, gemInfo }: Services, { textDocument, range }: CodeActionParams): CodeAction[] {
  const path = pathOf(textDocument.uri) ?? "";
  const [project] = session.projectsWith(path);
  if (!project || !session.trusted || !usesNix(project.layout)) return [];
  const mention = mentionsIn(project).find(
    ({ role, at }) =>
      (role === "declaration" || role === "spec") &&
      at.file === path &&
      session.rangeOf(at).start.line === range.start.line,
  );
  const spec = mention && specOf(project, mention.gem);
  if (!spec) return [];
  void gemInfo.fetchReleases(project.layout, [remoteGemOf(spec)]);
  return updateOffersFor(project, spec).map((offer) => {
    const title = titleOf(offer);
    const command = { title, command: COMMANDS.updateGem, arguments: [updateParamsOf(project, offer)] };
    return { title, kind: CodeActionKind.QuickFix, command };
  });
}

/** In editors whose reports have no buttons, "Show changes" and "Undo" are code actions in the project's files. */
function historyActions({ session, commands }: Services, { textDocument }: CodeActionParams): CodeAction[] {
  const { lastTitle } = commands.runner;
  if (!session.hasModalButtons || lastTitle === undefined) return [];
  if (session.projectsWith(pathOf(textDocument.uri) ?? "").length === 0) return [];
  return [
    { title: `Show changes of "${lastTitle}"`, command: COMMANDS.showChanges },
    { title: `Undo "${lastTitle}"`, command: COMMANDS.undo },
  ].map((command) => ({ title: command.title, command }));
}

/** Kinds form a tree: "source" includes "source.fixAll.rubyOnNix", and the empty kind includes every action. */
function includesKind(parent: string, kind: string): boolean {
  return parent === CodeActionKind.Empty || `${kind}.`.startsWith(`${parent}.`);
}

export function codeActions(services: Services, params: CodeActionParams): CodeAction[] {
  const only = params.context.only ?? [];
  const isNamed = (kind: string) => only.some((it) => includesKind(it, kind));
  const isWanted = (kind: string) => only.length === 0 || isNamed(kind);
  return [
    ...(isWanted(CodeActionKind.QuickFix) ? [...fixActions(services, params), ...updateActions(services, params)] : []),
    // "Fix all" is about the whole file, so it does not belong in the menu at the cursor.
    ...(isNamed(FIX_ALL) ? fixAllActions(services, params) : []),
    ...(isWanted(CodeActionKind.Empty) ? historyActions(services, params) : []),
  ];
}
