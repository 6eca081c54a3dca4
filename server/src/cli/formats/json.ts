import { shown, toJson } from "../output";
import { lineAndColumnOf, type Results } from "./results";

export function formatJson({ projects, findings, files, verified }: Results): string {
  const path = (it: string | undefined) => (it === undefined ? null : shown(it));
  const report = {
    projects: projects.map(({ gemfile, lockfile, gemset }) => ({
      gemfile: path(gemfile),
      lockfile: path(lockfile),
      gemset: path(gemset),
    })),
    findings: findings.map(({ rule, severity, gems, at, message, fixes, related }) => ({
      rule,
      severity,
      gems,
      ...lineAndColumnOf(files, at),
      message,
      fixes: fixes.map(({ title }) => title),
      fixIds: fixes.map(({ id }) => id),
      related: related.map((note) => ({ ...lineAndColumnOf(files, note.at), message: note.message })),
    })),
    verified: verified?.map(({ result, depth }) => ({
      kind: result.target.kind,
      name: result.target.name,
      depth: depth ?? null,
      command: result.command?.line ?? null,
      suggestedCommand: result.suggestedCommand ?? null,
    })),
  };
  return toJson(report);
}
