import { basename } from "node:path";
import { withChecksums } from "../../../core/generate/lockfile-edits";
import type { Digest } from "../../../core/nix/hash";
import type { Project } from "../../../core/project/project";
import { fullName } from "../../../core/ruby/gem";
import type { Lockfile, Spec } from "../../../core/syntax/lockfile";
import { applyEdits } from "../../../core/text/edit";
import type { SourceFile } from "../../../core/text/source";
import { count } from "../../../core/text/words";
import type { Task } from "../plans/task";
import { describeHashFailure, failureOfHashes, findHashes, warnOfUnverified } from "./hash-finder";

/**
 * The lockfile with a checksum for every registry gem, or undefined if it has them all. Bundler does not run, so no
 * version can move. Frozen Bundler refuses a CHECKSUMS section with a gap, so the gems that Nix skips need one too.
 */
export async function completeChecksums(
  task: Task,
  project: Project,
  lockfile: Lockfile,
): Promise<SourceFile | undefined> {
  const { source, specs, checksums, contentAddressed } = lockfile;
  const lacks = (name: string) => !checksums.has(name) && !contentAddressed.has(name);
  const lacking = specs.filter((spec) => spec.source.type === "gem" && lacks(fullName(spec)));
  const entriesOf = (gem: string) => [project.gemset?.entries.get(gem) ?? []].flat();
  const { hashes, failures } = await findHashes(task, project, entriesOf, lacking);
  const [failure, ...rest] = failures;
  if (failure) {
    const causes = failures.map((it) => `\n  ${describeHashFailure(it)}`).join("");
    const detail = `${basename(source.path)} still has no checksum for ${count(failures.length, "gem")}:${causes}`;
    throw failureOfHashes([failure, ...rest], detail);
  }
  warnOfUnverified(task, hashes);
  const digests = new Map<Spec, Digest>([...hashes].map(([spec, { digest }]) => [spec, digest]));
  const text = applyEdits(source.text, withChecksums(lockfile, digests));
  return text === source.text ? undefined : { ...source, text };
}
