// The requests that protocol.ts adds to LSP.

import type { CancellationToken, TextDocumentPositionParams } from "vscode-languageserver/node";
import { explainLog } from "../../core/explain";
import { mentionsError } from "../../core/explain/any-error";
import { environmentLinesOf } from "../../core/features/environment-info";
import { gemsOf } from "../../core/features/gem-list";
import { isWithin } from "../../core/project/discovery/files";
import { usesNix } from "../../core/project/discovery/layout";
import { chainsTo } from "../../core/project/gems/graph";
import { declarationsOf, remoteGemOf } from "../../core/project/gems/locked-gems";
import { mainSpec } from "../../core/project/gems/specs";
import type { Project } from "../../core/project/project";
import { groupFindings } from "../../core/rules/finding-groups";
import { isWarningOrError } from "../../core/rules/rule";
import { templateFor } from "../../core/templates/template";
import { unique } from "../../core/text/collections";
import type { Location } from "../../core/text/source";
import { type UpgradeChoice, upgradeChoicesOf } from "../../core/upgrade/choices";
import { canTryToFix } from "../../host/actions/fixing/make-it-work";
import { possibleTemplates } from "../../host/actions/possible-templates";
import { withWholeLogs } from "../../host/shell/nix-logs";
import { gemsAt } from "./language";
import type * as protocol from "../protocol";
import type { Services } from "../services";
import { filesOf, type Session } from "../session";

function projectNamed(session: Session, { project }: protocol.ProjectParams): Project | undefined {
  const layout = session.layoutNamed(project);
  return layout && session.workspace.projectOf(layout);
}

export function listProjects({ session, publisher }: Services): protocol.ProjectInfo[] {
  return session.workspace.layouts().map((layout) => {
    const { id, root, gemfile, lockfile, gemset, calls } = layout;
    const callFiles = unique(calls.map(({ at }) => at.file));
    const problems = publisher.shownOf(layout).filter(isWarningOrError);
    const faults = problems.map(({ severity, message }) => ({ severity, message }));
    const template = templateFor(calls.length > 0 ? undefined : session.workspace.projectOf(layout).gemfile);
    return { id, root, gemfile, lockfile, gemset, callFiles, usesNix: usesNix(layout), faults, template };
  });
}

export function environment({ session }: Services, params: protocol.ProjectParams): protocol.EnvironmentLine[] {
  const project = projectNamed(session, params);
  return project ? environmentLinesOf(project) : [];
}

export function listGems({ session, gemInfo }: Services, params: protocol.ProjectParams): protocol.GemInfo[] {
  const project = projectNamed(session, params);
  if (!project?.lockfile) return [];
  const locked = [...project.lockfile.gems.values()].map((specs) => remoteGemOf(mainSpec(specs, project.systems)));
  void gemInfo.fetchDetails(project.layout, locked);
  const positionOf = (at: Location) => ({ file: at.file, ...session.rangeOf(at).start });
  return gemsOf(project, session.findingsOf(project)).map(({ at, ...gem }) => {
    const [declaration] = declarationsOf(project.gemfile, gem.name);
    return { ...gem, ...positionOf(at), declaration: declaration && positionOf(declaration.nameAt) };
  });
}

export function templatesFor(
  { session }: Services,
  { folder }: { folder: string },
  token: CancellationToken,
): Promise<protocol.TemplateChoices> {
  const cancel = new AbortController();
  token.onCancellationRequested(() => cancel.abort());
  const { workspace, settings, offline } = session;
  return possibleTemplates({ ...settings, offline, workspace, signal: cancel.signal }, folder);
}

export function listUpgrades({ session }: Services, params: protocol.ProjectParams): UpgradeChoice[] {
  const project = projectNamed(session, params);
  return project ? upgradeChoicesOf(project) : [];
}

export function why({ session }: Services, params: protocol.GemParams): string[][] {
  const lockfile = projectNamed(session, params)?.lockfile;
  return lockfile ? chainsTo(lockfile, params.gem) : [];
}

export function gemAt({ session }: Services, params: TextDocumentPositionParams): protocol.GemParams | null {
  const [found] = gemsAt(session, params);
  return found ? { project: found.project.layout.id, gem: found.mention.gem } : null;
}

export async function explain(
  { session, publisher }: Services,
  { folder, log }: protocol.ExplainParams,
): Promise<protocol.Explanation> {
  const { workspace, trusted, settings } = session;
  const whole = trusted ? await withWholeLogs(log, { env: process.env, nixPath: settings.nixPath }) : log;
  session.rereadNixFiles(folder);
  const layouts = workspace.layouts().filter((layout) => filesOf(layout).some((path) => isWithin(folder, path)));
  const projects = layouts.map((layout) => workspace.projectOf(layout));
  const withNix = projects.filter(({ layout }) => usesNix(layout));
  const others = projects.filter((it) => !withNix.includes(it));
  const { findings, unexplained } = explainLog(whole, withNix, others);
  const shown = findings.map(({ finding, project }) => ({ ...finding, layout: project.layout }));
  publisher.explain(folder, shown);
  const summaries = groupFindings(shown).map((finding) => {
    const { rule, message, at, layout } = finding;
    const line = session.rangeOf(at).start.line + 1;
    return { rule, message, file: at.file, line, fixableIn: canTryToFix(finding) ? layout.id : undefined };
  });
  const hasError = shown.some(({ severity }) => severity === "error") || mentionsError(whole);
  return { findings: summaries, unexplained, hasError };
}
