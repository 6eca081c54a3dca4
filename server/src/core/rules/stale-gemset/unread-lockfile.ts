// A self-updating gemset that does not get its gems from the project's lockfile.

import { dirname } from "node:path";
import { regenerateFix } from "../../fixes/bundle-actions";
import { relativePath } from "../../project/discovery/files";
import { gemsetDataOf, unreadableSectionOf } from "../../project/gems/self-updating";
import type { Project } from "../../project/project";
import type { Lockfile } from "../../syntax/lockfile";
import type { Report } from "../rule";

export function* unreadLockfile(project: Project, lockfile: Lockfile): Iterable<Report> {
  const named = project.gemset && gemsetDataOf(project.gemset)?.lockfile;
  if (!named) return;
  const section = unreadableSectionOf(lockfile);
  if (named.value !== lockfile.source.path) {
    const [theirs, ours] = [named.value, lockfile.source.path].map((it) => relativePath(dirname(named.at.file), it));
    yield {
      // It may be a link to the same file.
      severity: project.files.read(named.value)?.text === lockfile.source.text ? "information" : "error",
      code: "other-lockfile",
      gems: [],
      at: named.at,
      message: `The gemset reads its gems from ${theirs}, but the project's lockfile is ${ours}.`,
      fixes: [regenerateFix(project)],
    };
  } else if (section) {
    yield {
      severity: "error",
      code: "unreadable-section",
      gems: [],
      at: { ...section.at, end: section.at.start + section.name.length },
      message: `The lockfile has gems in the section ${section.name}, which the self-updating gemset cannot read.`,
    };
  }
}
