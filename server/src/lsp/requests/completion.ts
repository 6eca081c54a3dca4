import { setTimeout as sleep } from "node:timers/promises";
import {
  type CompletionItem,
  CompletionItemKind,
  type CompletionList,
  InsertTextFormat,
  type TextDocumentPositionParams,
} from "vscode-languageserver/node";
import { gemNamesFor } from "../../core/features/completion/gem-names";
import { completeCall } from "../../core/features/completion/in-call";
import { completeGemfile, sourcesIn, typedGemName, versionRequest } from "../../core/features/completion/in-gemfile";
import { completeSnippet } from "../../core/features/completion/snippets";
import { suggest, type Suggestions } from "../../core/features/completion/suggestion";
import { remotesForNew } from "../../core/project/gems/gemfile-remotes";
import { declarationsOf } from "../../core/project/gems/locked-gems";
import type { Project } from "../../core/project/project";
import { unique } from "../../core/text/collections";
import { offsetAt } from "../../core/text/lines";
import type { SourceFile } from "../../core/text/source";
import { loadNames } from "../../host/registry/names";
import { FRESH_MS } from "../../host/registry/registry";
import type { GemParams } from "../protocol";
import type { Services } from "../services";
import { pathOf, type Session } from "../session";

/** How long completion waits for the registry. A reply that comes later is used for the next completion. */
const WAIT_MS = 2000;

const KINDS = {
  method: CompletionItemKind.Method,
  property: CompletionItemKind.Property,
  value: CompletionItemKind.Value,
  gem: CompletionItemKind.Module,
  snippet: CompletionItemKind.Snippet,
};

async function namesFor(
  session: Session,
  project: Project,
  file: SourceFile | undefined,
  prefix: string,
  waitMs: number,
) {
  const registry = session.workspace.registryOf(project.layout);
  const remotes = unique([...(file ? sourcesIn(file) : []), ...remotesForNew(project.gemfile, "")]);
  const access = { offline: session.offline, signal: AbortSignal.timeout(60 * WAIT_MS) };
  const loading = registry.online(access, (network) => loadNames(registry.settings, network, remotes));
  const lists = await Promise.race([loading, sleep(waitMs, undefined, { ref: false })]);
  const known = [...(project.lockfile?.gems.keys() ?? []), ...registry.local.names()];
  const { names, isPartial } = gemNamesFor(prefix, known, lists ?? []);
  return { names, isPartial: isPartial || !lists };
}

/** For "Add gem", whose picker shows that it is waiting. */
export async function gemNames({ session }: Services, params: GemParams): Promise<string[]> {
  const layout = session.layoutNamed(params.project);
  if (!layout) return [];
  const project = session.workspace.projectOf(layout);
  const { names } = await namesFor(session, project, project.gemfile?.files[0], params.gem, 60 * WAIT_MS);
  const fits = (name: string) => name.toLowerCase().startsWith(params.gem.toLowerCase());
  return names.filter((name) => fits(name) && declarationsOf(project.gemfile, name).length === 0);
}

async function suggestionsAt(session: Session, file: SourceFile, offset: number): Promise<Suggestions | undefined> {
  const [project] = session.projectsWith(file.path);
  if (file.path.endsWith(".nix")) {
    if (file.path === project?.layout.gemset) return undefined;
    return (
      completeCall(project?.lockfile ? project : session.projectNear(file.path), file, offset) ??
      completeSnippet(file, offset)
    );
  }
  if (!project?.gemfile?.files.some(({ path }) => path === file.path)) return undefined;
  const prefix = typedGemName(file, offset);
  if (prefix !== undefined) {
    const { names, isPartial } = await namesFor(session, project, file, prefix, WAIT_MS);
    return { start: offset - prefix.length, items: suggest("gem", names), isPartial };
  }
  const registry = session.workspace.registryOf(project.layout);
  const request = versionRequest(project, file, offset);
  if (request) {
    const signal = AbortSignal.timeout(10 * WAIT_MS);
    const loading = registry.online({ offline: session.offline, signal }, (network) =>
      Promise.allSettled(
        request.remotes.map((remote) => registry.loadIndex(network, remote, request.name, FRESH_MS.exact)),
      ),
    );
    await Promise.race([loading, sleep(WAIT_MS, undefined, { ref: false })]);
  }
  return completeGemfile(project, file, offset);
}

export async function complete(
  { session }: Services,
  { textDocument, position }: TextDocumentPositionParams,
): Promise<CompletionItem[] | CompletionList> {
  const file = session.workspace.files.read(pathOf(textDocument.uri) ?? "");
  if (!file) return [];
  const offset = offsetAt(file, position);
  const { start = offset, items = [], isPartial } = (await suggestionsAt(session, file, offset)) ?? {};
  const range = { start: { line: position.line, character: position.character - (offset - start) }, end: position };
  const takesSnippets = session.capabilities.textDocument?.completion?.completionItem?.snippetSupport;
  const all = items.map(({ kind, label, help, snippet }, index) => {
    const plain = snippet?.replace(/(?<!\\)\$(?:\d|\{\d:([^}]*)\})|\\([$\\}])/g, "$1$2");
    return {
      label,
      kind: KINDS[kind],
      detail: help,
      sortText: String(index).padStart(5, "0"),
      textEdit: { range, newText: (takesSnippets ? snippet : plain) ?? label },
      insertTextFormat: takesSnippets && snippet ? InsertTextFormat.Snippet : InsertTextFormat.PlainText,
    };
  });
  return isPartial ? { isIncomplete: true, items: all } : all;
}
