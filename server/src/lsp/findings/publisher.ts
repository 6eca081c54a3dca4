import { setImmediate as nextTurn } from "node:timers/promises";
import { pathToFileURL } from "node:url";
import { type Diagnostic, DiagnosticSeverity, DiagnosticTag } from "vscode-languageserver/node";
import { relatedRowsOf, shownFindingsOf } from "../../core/features/shown-findings";
import type { Layout } from "../../core/project/discovery/layout";
import type { Project } from "../../core/project/project";
import { ruleNamed } from "../../core/rules";
import { distinct } from "../../core/rules/analyse";
import { groupFindings } from "../../core/rules/finding-groups";
import type { Finding } from "../../core/rules/rule";
import { groupBy } from "../../core/text/collections";
import { forgetComputed, type SourceFile } from "../../core/text/source";
import { manualPageOf } from "../../host/system/machine";
import { filesOf, type Session } from "../session";
import type { Typing } from "../documents/typing";

const SEVERITIES = {
  error: DiagnosticSeverity.Error,
  warning: DiagnosticSeverity.Warning,
  information: DiagnosticSeverity.Information,
  hint: DiagnosticSeverity.Hint,
};

/** How long projects without an open file are checked before the editor's messages are handled again. */
const SLICE_MS = 15;
/** A waiting message arrives within this many turns of the event loop. A timer would take much longer. */
const QUIET_TURNS = 8;

/** A finding, with the project that its fixes act on. */
export interface ShownFinding extends Finding {
  readonly layout: Layout;
}

/** A finding from a log, with the content that its file had at that time. */
interface LogFinding {
  readonly finding: ShownFinding;
  readonly source: SourceFile | undefined;
}

/** The manual ships with the server, so that a rule's page opens offline. */
function pageOf(rule: string): string {
  const page = ruleNamed(rule) ? `rules/${rule}.md` : "verify.md";
  return pathToFileURL(manualPageOf(page)).href;
}

/** Keeps the client's diagnostics equal to the findings, in closed files too. */
export class Publisher {
  private readonly current = new Map<string, { project: Project; typing: number; findings: readonly ShownFinding[] }>();
  /** Findings from a log, by folder. Each is shown until its file changes. */
  private readonly explained = new Map<string, readonly LogFinding[]>();
  private readonly sent = new Map<string, string>();
  /** The projects that have changed since `onChange` was last called. */
  private readonly changed = new Set<string>();
  private generation = 0;
  private isScheduled = false;

  constructor(
    private readonly session: Session,
    private readonly typing: Typing,
    /** Called after a round in which any project changed. */
    private readonly onChange: (projects: readonly Project[]) => void,
  ) {}

  /** Schedules a round of checks. Keystrokes that arrive together share one round. */
  schedule(): void {
    this.generation++;
    if (this.isScheduled) return;
    this.isScheduled = true;
    this.refreshWhenQuiet().catch((error: unknown) => this.session.logCrash("publishing", error));
  }

  private async refreshWhenQuiet(): Promise<void> {
    let { generation } = this;
    for (let quiet = 0; quiet < QUIET_TURNS; generation = this.generation) {
      await nextTurn();
      quiet = generation === this.generation ? quiet + 1 : 0;
    }
    this.isScheduled = false;
    await this.refresh();
  }

  explain(folder: string, findings: readonly ShownFinding[]): void {
    this.explained.set(
      folder,
      groupFindings(findings).map((finding) => ({
        finding,
        source: this.session.workspace.files.read(finding.at.file),
      })),
    );
    this.send();
  }

  private stillValid(all: readonly LogFinding[]): LogFinding[] {
    return all.filter(({ finding, source }) => this.session.workspace.files.read(finding.at.file) === source);
  }

  dropOutdatedExplanations(): void {
    for (const [folder, all] of this.explained) this.explained.set(folder, this.stillValid(all));
  }

  /** What is shown in a file, brought up to date first. */
  findingsIn(path: string): ShownFinding[] {
    for (const layout of this.session.workspace.layouts()) {
      const isShownHere = this.current.get(layout.id)?.findings.some(({ at }) => at.file === path);
      if (isShownHere || filesOf(layout).includes(path)) this.update(layout);
    }
    return distinct(this.all().filter(({ at }) => at.file === path));
  }

  /** The findings that were last shown for a project. */
  shownOf({ id }: Layout): readonly ShownFinding[] {
    return this.current.get(id)?.findings ?? [];
  }

  private all(): ShownFinding[] {
    const fromLogs = this.stillValid([...this.explained.values()].flat());
    return [
      ...[...this.current.values()].flatMap(({ findings }) => findings),
      ...fromLogs.map(({ finding }) => finding),
    ];
  }

  private update(layout: Layout): void {
    try {
      const project = this.session.workspace.projectOf(layout);
      const old = this.current.get(layout.id);
      const isOpen = project.gemfile?.files.some(({ path }) => this.session.open.has(path));
      const typing = isOpen ? this.typing.revision : -1;
      if (old?.project === project && old.typing === typing) return;
      if (old && old.project !== project) forgetComputed(old.project);
      const shown = shownFindingsOf(project, this.typing.present(project, this.session.findingsOf(project)));
      this.current.set(layout.id, { project, typing, findings: shown.map((it) => ({ ...it, layout })) });
      this.changed.add(layout.id);
    } catch (error) {
      this.current.delete(layout.id);
      this.session.logCrash(layout.root, error);
    }
  }

  private async refresh(): Promise<void> {
    const { generation } = this;
    const layouts = this.session.workspace.layouts();
    const ids = new Set(layouts.map(({ id }) => id));
    for (const id of this.current.keys()) if (!ids.has(id) && this.current.delete(id)) this.changed.add(id);
    // A finding may also be in one of the project's Ruby files. An edit there must not be answered with its old range.
    const pathsOf = (layout: Layout) => [...filesOf(layout), ...this.shownOf(layout).map(({ at }) => at.file)];
    const byOpenness = groupBy(layouts, (layout) => pathsOf(layout).some((path) => this.session.open.has(path)));
    for (const layout of byOpenness.get(true) ?? []) this.update(layout);
    let sliceEnd = 0;
    for (const layout of byOpenness.get(false) ?? []) {
      if (performance.now() > sliceEnd) {
        if (sliceEnd === 0) this.send();
        await nextTurn();
        if (generation !== this.generation) return;
        sliceEnd = performance.now() + SLICE_MS;
      }
      this.update(layout);
    }
    this.send();
    const projects = [...this.changed].flatMap((id) => this.current.get(id)?.project ?? []);
    if (this.changed.size > 0) this.onChange(projects);
    this.changed.clear();
  }

  diagnosticOf({ rule, severity, at, message, related }: Finding): Diagnostic {
    return {
      range: this.session.rangeOf(at),
      severity: SEVERITIES[severity],
      code: rule,
      codeDescription: { href: pageOf(rule) },
      source: "ruby-on-nix",
      message,
      tags: ruleNamed(rule)?.marksUnusedText ? [DiagnosticTag.Unnecessary] : undefined,
      relatedInformation: relatedRowsOf(related).map((note) => ({
        location: this.session.locationOf(note.at),
        message: note.message,
      })),
    };
  }

  /** Makes the next round publish this file even if its findings are the same, so that the client gets a reply. */
  touch(path: string): void {
    this.sent.set(path, "");
    this.schedule();
  }

  private send(): void {
    const byFile = groupBy(this.all(), ({ at }) => at.file);
    for (const path of new Set([...this.sent.keys(), ...byFile.keys()])) {
      const diagnostics = distinct(byFile.get(path) ?? []).map((finding) => this.diagnosticOf(finding));
      const json = JSON.stringify(diagnostics);
      if (json !== this.sent.get(path))
        void this.session.connection.sendDiagnostics({ uri: this.session.uriOf(path), diagnostics });
      if (diagnostics.length > 0) this.sent.set(path, json);
      else this.sent.delete(path);
    }
  }
}
