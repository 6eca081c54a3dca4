import { writeHash } from "../../../core/fixes/fill-hash";
import { downloadsOf } from "../../../core/project/gems/locked-gems";
import { fullName } from "../../../core/ruby/gem";
import { Failure } from "../../system/failure";
import { failureOfHashes, HashFinder } from "./hash-finder";
import { requireLockfile } from "./regenerate";
import type { Task } from "../plans/task";

/** Finds the hashes of one entry, and changes nothing else. */
export async function fillHashes(task: Task, name: string): Promise<void> {
  const project = task.project();
  const { gemset } = project;
  const entry = gemset?.entries.get(name);
  const specs = requireLockfile(project).gems.get(name) ?? [];
  if (!gemset || !entry) throw new Failure(`The gemset has no entry for ${name}.`);
  const edits = await task.online((network) => {
    const finder = new HashFinder(task, project, network);
    return Promise.all(
      downloadsOf(project, entry).map(async (download) => {
        const { gem, source } = download;
        const spec = specs.find((it) =>
          gem ? fullName(it) === fullName(gem) : it.source.options.get("revision")?.value === source.rev?.value,
        );
        if (!spec)
          throw new Failure(`The entry for ${name} does not match the lockfile. Regenerate the gemset instead.`);
        const { digest, unverified } = await finder.find(spec, [entry]).catch((error: unknown) => {
          throw error instanceof Failure
            ? failureOfHashes([{ spec, failure: error }], `${name} has no hash yet: ${error.message}.`)
            : error;
        });
        if (unverified) task.warn(`The hash of ${name} was kept, but not verified: ${unverified}.`);
        return writeHash(gemset, download, digest) ?? [];
      }),
    );
  });
  task.draft.edit(edits.flat());
}
