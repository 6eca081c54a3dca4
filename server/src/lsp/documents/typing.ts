import {
  suppressWhileTyping,
  identityOf,
  type TypedLine,
  typedOffsetOf,
  withNextSteps,
} from "../../core/features/typing";
import type { Project } from "../../core/project/project";
import { ruleNamed } from "../../core/rules";
import type { Finding } from "../../core/rules/rule";
import { looksAlike } from "../../core/text/edit";
import { positionAt } from "../../core/text/lines";
import { readSource } from "../../host/system/disk";
import type { Session } from "../session";

/** Tracks what the user types into Gemfiles, so that findings can wait until a line is finished. */
export class Typing {
  /** Increases whenever the same findings have to be shown differently. */
  revision = 0;
  /** The current save is an auto save, so it does not mean that the user has finished typing. */
  isAutoSave = false;
  private typed: (TypedLine & { readonly line: number }) | undefined;
  /** Each open Gemfile as it was before the user's edits that are not locked yet. */
  private readonly baselines = new Map<string, string>();

  constructor(private readonly session: Session) {}

  /** Calls `apply`, which edits the buffer, and records what changed. */
  trackEdit(path: string, apply: () => void): void {
    const { session } = this;
    const { files } = session.workspace;
    const mayBeGemfile = !/\.(nix|lock|locked|json|toml)$/.test(path);
    const projects = mayBeGemfile ? session.projectsWith(path) : [];
    const own = projects.filter(({ gemfile }) => gemfile?.files.some((file) => file.path === path));
    const before = files.read(path);
    const findings = own.flatMap((project) => session.findingsOf(project));
    apply();
    const file = files.read(path);
    if (own.length === 0 || !before || !file || file === before) return;
    const offset = typedOffsetOf(before.text, file.text);
    const { line } = positionAt(file, offset ?? 0);
    const last =
      offset !== undefined && this.typed?.file.path === path && this.typed.line === line ? this.typed : undefined;
    const saved = readSource(path);
    // The editor has reloaded the file, after a checkout perhaps.
    if (!last && saved && looksAlike(saved, file)) return this.forget(path);
    const isInSync = !findings.some(({ nextStep, rule }) => nextStep !== undefined || ruleNamed(rule)?.isAboutParsing);
    if (!this.baselines.has(path) || (isInSync && !last)) this.baselines.set(path, before.text);
    if (offset === undefined) return this.finish();
    this.typed = { file, offset, line, known: last?.known ?? new Set(findings.map(identityOf)) };
    this.revision++;
  }

  /** Whether a line of this file is being typed, other than the one that the cursor is on now. */
  hasLeft(path: string, line: number | undefined): boolean {
    return this.typed?.file.path === path && this.typed.line !== line;
  }

  finish(): void {
    this.typed = undefined;
    this.revision++;
  }

  forget(path: string): void {
    if (this.typed?.file.path === path) this.finish();
    if (this.baselines.delete(path)) this.revision++;
  }

  /** The project's findings, as they should be shown right now. */
  present({ gemfile }: Project, findings: readonly Finding[]): readonly Finding[] {
    const files = gemfile?.files ?? [];
    const { typed } = this;
    const withSteps = files.reduce((all: readonly Finding[], { path, text }) => {
      const baseline = this.baselines.get(path);
      return baseline === undefined ? all : withNextSteps(all, baseline, text);
    }, findings);
    const isTyped = typed && files.some(({ path, text }) => path === typed.file.path && text === typed.file.text);
    return isTyped ? suppressWhileTyping(withSteps, typed) : withSteps;
  }
}
