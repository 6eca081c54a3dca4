import { shown } from "../output";
import { placeOf, type Results } from "./results";

export function formatJson({ projects, findings, files }: Results): string {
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
      ...placeOf(files, at),
      message,
      fixes: fixes.map(({ title }) => title),
      related: related.map((note) => ({ ...placeOf(files, note.at), message: note.message })),
    })),
  };
  // JSON leaves these control characters as they are, and a terminal would obey them.
  return JSON.stringify(report, undefined, 2).replace(
    /[\x7f-\x9f]/g,
    (char) => `\\u00${char.charCodeAt(0).toString(16)}`,
  );
}
