import { unmetRequirementIn } from "../../../core/explain/lock-conflict";
import { outageAt, readLockFailure, withoutInventory } from "../../../core/explain/lock-failure";
import { remotesForNew } from "../../../core/project/gems/gemfile-remotes";
import { namesIn } from "../../../core/syntax/compact-index";
import { nearest } from "../../../core/text/spelling";
import { loadNames } from "../../registry/names";
import { Outage } from "../../registry/network";
import { Failure } from "../../system/failure";
import type { Task } from "../plans/task";
import { cooldownCauseFor } from "./check-cooldown";

/** The gem that was probably meant. Among equally close names, a locked or installed gem wins. */
async function closestGemName(task: Task, typed: string): Promise<string | undefined> {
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

/** Requests the full index without a login. Even a refusal shows that the registry is up. */
async function isDown(task: Task, address: string): Promise<boolean> {
  try {
    await task.online(async (network) => network?.get({ address }, "specs.4.8.gz", {}, () => Promise.resolve()));
    return false;
  } catch (error) {
    if (error instanceof Failure) return error instanceof Outage;
    throw error;
  }
}

/** Turns Bundler's output into a failure that gives the cause first, and then that output. */
export async function failureOfBundler(task: Task, line: string, printed: string): Promise<Failure> {
  const output = withoutInventory(printed);
  const offlineText = task.offline ? " offline" : "";
  const detail = `"${line}" failed${offlineText}, and no file was changed. Bundler says:\n${output}`;
  const read = readLockFailure(output);
  const isOutage = read.kind === "doubtful refusal" && (await isDown(task, read.address));
  const failure = isOutage ? outageAt(read.address) : read;
  const absent = "gem" in failure ? { gem: failure.gem } : unmetRequirementIn(output);
  const cooldown = absent && !task.offline && (await cooldownCauseFor(task, absent));
  if (cooldown) return new Failure(cooldown, { detail });
  if (failure.kind === "other" || failure.kind === "doubtful refusal")
    return new Failure(failure.cause, { detail, commandLineHint: failure.commandLineHint });
  if (failure.kind === "outage") return new Failure(failure.cause, { detail, setting: "offline" });
  if (task.offline) {
    const subject = failure.kind === "absent gem" ? `${failure.gem} is` : "A release that fits is";
    return new Failure(`${subject} not on this machine, and this run is offline.`, { detail, setting: "offline" });
  }
  if (failure.kind === "absent release") return new Failure(failure.cause, { detail });
  const meant = await closestGemName(task, failure.gem);
  const message = `There is no gem named ${failure.gem}.`;
  if (!meant) return new Failure(message, { detail });
  return new Failure(`${message} Did you mean ${meant}?`, { detail, typo: { typed: failure.gem, meant } });
}
