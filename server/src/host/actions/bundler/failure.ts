import { outageAt, readLockFailure, withoutInventory } from "../../../core/explain/lock-failure";
import { remotesForNew } from "../../../core/project/gems/gemfile-remotes";
import { namesIn } from "../../../core/syntax/compact-index";
import { nearest } from "../../../core/text/spelling";
import { loadNames } from "../../registry/names";
import { Outage } from "../../registry/network";
import { Failure } from "../../system/failure";
import type { Task } from "../plans/task";

/** The gem that was probably meant. Of several that are as near, one that this machine knows comes first. */
async function meantBy(task: Task, typed: string): Promise<string | undefined> {
  const { registry } = task;
  const { gemfile, lockfile } = task.project();
  const remotes = remotesForNew(gemfile, typed);
  const lists = await task.online((network) => loadNames(registry.settings, network, remotes));
  const known = [...(lockfile?.gems.keys() ?? []), ...registry.local.names()];
  const published = lists.flatMap(namesIn);
  const isPublished = new Set(published);
  const likely = published.length > 0 ? known.filter((name) => isPublished.has(name)) : known;
  return nearest(
    typed,
    [...likely, ...published].filter((name) => name !== typed),
  );
}

/** Asks for the full index, without a login. Any answer short of an outage will do: a registry may hide from strangers. */
async function isDown(task: Task, address: string): Promise<boolean> {
  try {
    await task.online(async (network) => network?.get({ address }, "specs.4.8.gz", {}, () => Promise.resolve()));
    return false;
  } catch (error) {
    if (error instanceof Failure) return error instanceof Outage;
    throw error;
  }
}

/** A failure that leads with its cause. Bundler's own words follow. */
export async function failureOfBundler(task: Task, line: string, printed: string): Promise<Failure> {
  const output = withoutInventory(printed);
  const manner = task.offline ? " offline" : "";
  const detail = `"${line}" failed${manner}, and no file was changed. Bundler says:\n${output}`;
  const read = readLockFailure(output);
  const isOutage = read.kind === "doubtful refusal" && (await isDown(task, read.address));
  const failure = isOutage ? outageAt(read.address) : read;
  if (failure.kind === "other" || failure.kind === "doubtful refusal") return new Failure(failure.cause, { detail });
  if (failure.kind === "outage") return new Failure(failure.cause, { detail, setting: "offline" });
  if (task.offline) {
    const lack = failure.kind === "absent gem" ? `${failure.gem} is` : "A release that fits is";
    return new Failure(`${lack} not on this machine, and this run is offline.`, { detail, setting: "offline" });
  }
  if (failure.kind === "absent release") return new Failure(failure.cause, { detail });
  const meant = await meantBy(task, failure.gem);
  const absence = `There is no gem named ${failure.gem}.`;
  if (!meant) return new Failure(absence, { detail });
  return new Failure(`${absence} Did you mean ${meant}?`, { detail, typo: { typed: failure.gem, meant } });
}
