// Hover, navigation, outline, links, hints and lenses: converts the results of `core/features` to LSP types.

import { setTimeout as sleep } from "node:timers/promises";
import {
  type CodeLens,
  DocumentSymbol,
  MarkupKind,
  SymbolKind,
  TextDocumentIdentifier,
  type TextDocumentPositionParams,
  type WorkspaceSymbolParams,
} from "vscode-languageserver/node";
import { conflictLensesIn, topOffsetOf } from "../../core/features/conflict-lenses";
import { hoverOn } from "../../core/features/hover";
import type { OfferLink } from "../../core/features/hover/versions";
import { gemsetStatus, versionHints } from "../../core/features/inline-status";
import { linksIn } from "../../core/features/links";
import { definitionsOf, mentionAt, mentionsIn, referencesTo } from "../../core/features/mentions";
import { foldsOf, type OutlineItem, outlineOf } from "../../core/features/outline";
import type { UpdateOffer } from "../../core/features/update-offers";
import type { Fix } from "../../core/fixes/fix";
import { usesNix } from "../../core/project/discovery/layout";
import { remoteGemOf, specOf } from "../../core/project/gems/locked-gems";
import { vulnerableGemsOf } from "../../core/project/gems/vulnerabilities";
import type { Project } from "../../core/project/project";
import type { Finding } from "../../core/rules/rule";
import { offsetAt } from "../../core/text/lines";
import { locate, type Location } from "../../core/text/source";
import { COMMANDS, type FixParams, type UpdateParams } from "../protocol";
import type { Services } from "../services";
import { pathOf, type Session } from "../session";

const MAX_SYMBOLS = 500;
/** How long the first hover on a gem waits for its registry. An editor does not ask again by itself. */
const HOVER_WAIT_MS = 700;

/** The gem that is named at a position, in each project that has the file. */
export function gemsAt(session: Session, { textDocument, position }: TextDocumentPositionParams) {
  const file = session.workspace.files.read(pathOf(textDocument.uri) ?? "");
  return (file ? session.projectsWith(file.path) : []).flatMap((project) => {
    const mention = file && mentionAt(project, file.path, offsetAt(file, position));
    return mention ? { project, mention } : [];
  });
}

interface FileParams {
  readonly textDocument: TextDocumentIdentifier;
}

/** Returns an empty list for a file that is in no project. */
function inFile<T>(
  session: Session,
  { textDocument }: FileParams,
  answer: (project: Project, file: string) => T[],
): T[] {
  const file = pathOf(textDocument.uri) ?? "";
  const [project] = session.projectsWith(file);
  return project ? answer(project, file) : [];
}

function distinctLocations(session: Session, all: readonly Location[]) {
  const byPlace = new Map(all.map((at) => [`${at.file}:${at.start}`, session.locationOf(at)]));
  return [...byPlace.values()];
}

export function fixParamsOf({ at, rule, gems }: Finding, { id, title }: Fix): FixParams {
  return { file: at.file, rule, gems, id, title, offset: at.start };
}

export function updateParamsOf({ layout }: Project, { gem, version, requirement, isPatch }: UpdateOffer): UpdateParams {
  return { project: layout.id, gem, raiseTo: requirement && version, patch: isPatch };
}

/** Only VS Code runs a command from a link. */
function offerLinkFor({ isVsCode, trusted }: Session, project: Project): OfferLink | undefined {
  if (!isVsCode || !trusted) return undefined;
  return (offer) =>
    `command:${COMMANDS.updateGem}?${encodeURIComponent(JSON.stringify([updateParamsOf(project, offer)]))}`;
}

export async function hover({ session, gemInfo }: Services, params: TextDocumentPositionParams) {
  const [found] = gemsAt(session, params);
  if (!found) return null;
  const { mention } = found;
  const range = session.rangeOf(mention.at);
  await Promise.race([
    gemInfo.fetchForHover(found.project, mention.gem),
    sleep(HOVER_WAIT_MS, undefined, { ref: false }),
  ]);
  const project = session.workspace.projectOf(found.project.layout);
  const value = hoverOn(project, session.findingsOf(project), mention.gem, offerLinkFor(session, project));
  return { contents: { kind: MarkupKind.Markdown, value }, range };
}

export function definitions({ session }: Services, params: TextDocumentPositionParams) {
  const all = gemsAt(session, params).flatMap(({ project, mention }) => definitionsOf(project, mention));
  return distinctLocations(session, all);
}

export function references({ session }: Services, params: TextDocumentPositionParams) {
  const all = gemsAt(session, params).flatMap(({ project, mention }) => referencesTo(project, mention.gem));
  return distinctLocations(session, all);
}

export function documentSymbols({ session }: Services, params: FileParams) {
  const symbolOf = ({ kind, name, detail, nameAt, extent, children }: OutlineItem): DocumentSymbol => ({
    name,
    detail,
    kind: kind === "gem" ? SymbolKind.Package : SymbolKind.Namespace,
    range: session.rangeOf(locate(nameAt.file, extent)),
    selectionRange: session.rangeOf(nameAt),
    children: children?.map(symbolOf),
  });
  return inFile(session, params, outlineOf).map(symbolOf);
}

export function documentLinks({ session }: Services, params: FileParams) {
  return inFile(session, params, linksIn).map(({ at, target }) => ({ range: session.rangeOf(at), target }));
}

export function foldingRanges({ session }: Services, params: FileParams) {
  const ranges = inFile(session, params, (project, file) =>
    foldsOf(project, file).flatMap((span) => {
      const { start, end } = session.rangeOf(locate(file, span));
      // Keep the closing brace visible.
      const endLine = file === project.layout.gemset ? end.line - 1 : end.line;
      return endLine > start.line ? { startLine: start.line, endLine } : [];
    }),
  );
  // With null, unlike an empty list, the editor uses its own folding.
  return ranges.length > 0 ? ranges : null;
}

export function workspaceSymbols({ session }: Services, { query }: WorkspaceSymbolParams) {
  const mentions = session.workspace.layouts().flatMap((layout) => mentionsIn(session.workspace.projectOf(layout)));
  return mentions
    .filter(({ role }) => role !== "version" && role !== "dependency")
    .filter(({ gem }) => gem.toLowerCase().includes(query.toLowerCase()))
    .slice(0, MAX_SYMBOLS)
    .map(({ gem, role, at }) => ({
      name: gem,
      kind: SymbolKind.Package,
      containerName: role,
      location: session.locationOf(at),
    }));
}

export function inlayHints({ session, gemInfo }: Services, params: FileParams) {
  if (!session.settings.inlayHints) return [];
  return inFile(session, params, (project, file) => {
    if (!usesNix(project.layout)) return [];
    const declared = project.gemfile?.declarations.filter(({ at }) => at.file === file) ?? [];
    const specs = declared.flatMap(({ name }) => specOf(project, name) ?? []);
    const vulnerable = vulnerableGemsOf(project).map(({ spec }) => spec);
    void gemInfo.fetchReleases(project.layout, [...specs, ...vulnerable].map(remoteGemOf));
    return versionHints(project, file, offerLinkFor(session, project)).map(({ offset, label, tooltip }) => ({
      position: session.rangeOf({ file, start: offset, end: offset }).start,
      label,
      tooltip: typeof tooltip === "object" ? { kind: MarkupKind.Markdown, value: tooltip.markdown } : tooltip,
      paddingLeft: true,
    }));
  });
}

function conflictLenses(session: Session, project: Project, file: string): CodeLens[] {
  const lenses = conflictLensesIn(project, session.findingsOf(project), file);
  if (!lenses) return [];
  const { finding, fix, title, offsets } = lenses;
  const needsTrust = fix && !session.trusted && session.isVsCode;
  const own = { title, command: fix ? COMMANDS.applyFix : "", arguments: fix && [fixParamsOf(finding, fix)] };
  const unlock = { title: "Merge conflict: Trust the workspace to resolve it", command: "workbench.trust.manage" };
  return offsets.map((start) => ({
    range: session.rangeOf({ file, start, end: start }),
    command: needsTrust ? unlock : own,
  }));
}

function gemsetLenses(session: Session, project: Project, file: string): CodeLens[] {
  const status = file === project.layout.gemset && gemsetStatus(project, session.findingsOf(project));
  if (!status) return [];
  // VS Code shows a lens without a command as plain text.
  const command = session.trusted && (status.isBehind || !session.isVsCode) ? COMMANDS.regenerate : "";
  const start = topOffsetOf(project.gemset?.file.source.text ?? "");
  const range = session.rangeOf({ file, start, end: start });
  return [{ range, command: { title: status.title, command, arguments: [{ project: project.layout.id }] } }];
}

export function codeLenses({ session }: Services, params: FileParams) {
  if (!session.settings.codeLens) return [];
  return inFile(session, params, (project, file) => {
    const conflicts = conflictLenses(session, project, file);
    return conflicts.length > 0 ? conflicts : gemsetLenses(session, project, file);
  });
}
