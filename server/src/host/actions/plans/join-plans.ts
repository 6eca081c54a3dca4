import { gemChanges } from "../../../core/generate/gem-changes";
import type { Layout } from "../../../core/project/discovery/layout";
import { unique } from "../../../core/text/collections";
import { sameBytes, sourceOf } from "../../system/disk";
import type { FileChange, Plan } from "./plan";
import { type ActionReport, notesOf } from "../reports/report";

function joinChanges(earlier: readonly FileChange[], later: readonly FileChange[]): FileChange[] {
  const byTarget = new Map(earlier.map((change) => [change.target, change]));
  for (const change of later) {
    const first = byTarget.get(change.target);
    byTarget.set(change.target, first ? { ...first, after: change.after } : change);
  }
  return [...byTarget.values()].filter(({ before, after }) => !sameBytes(before, after));
}

/**
 * Joins two written plans into one. Returns undefined if someone edited one of their files in between, because undoing
 * both at once would undo that edit too.
 */
export function joinPlans(earlier: Plan, later: Plan): Plan | undefined {
  const isEdited = ({ target, before }: FileChange) =>
    earlier.changes.some((it) => it.target === target && !sameBytes(it.after, before));
  if (later.changes.some(isEdited)) return undefined;
  const changes = joinChanges(earlier.changes, later.changes);
  const isKept = ([path]: readonly [string, unknown]) => !changes.some((it) => it.path === path || it.target === path);
  return {
    root: earlier.root,
    changes,
    newFolders: [...later.newFolders, ...earlier.newFolders],
    tracking: [...earlier.tracking, ...later.tracking],
    read: new Map([...later.read].filter(isKept)),
    probed: new Map([...later.probed].filter(isKept)),
  };
}

/** One report for several plans, which compares the files before the first with those after the last. */
export function joinReports(layout: Layout, reports: readonly ActionReport[]): ActionReport {
  const all = (key: "advice" | "warnings" | "failures") => unique(reports.flatMap((it) => it[key]));
  const changes = reports.reduce<FileChange[]>((joined, it) => joinChanges(joined, it.changes), []);
  const filesAt = (moment: "before" | "after") => ({
    read: (path: string) => sourceOf(path, changes.find((it) => it.path === path)?.[moment]),
  });
  return {
    root: layout.root,
    changes,
    tracking: reports.flatMap(({ tracking }) => tracking),
    gems: gemChanges(layout, filesAt("before"), filesAt("after")),
    notes: reports.flatMap((report) => report.notes.filter(({ text }) => notesOf(report).includes(text))),
    advice: all("advice"),
    warnings: all("warnings"),
    failures: all("failures"),
  };
}
