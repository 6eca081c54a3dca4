import { resolve } from "node:path";
import type { Declaration, Gemfile } from "../../syntax/gemfile/model";
import type { LockedSource } from "../../syntax/lockfile";
import { addressOf, plainRemote } from "../../text/urls";
import type { Project } from "../project";
import { remotesOf } from "./specs";

/** How a gem's source in the Gemfile differs from the locked one, if it does. `pinned` is the lockfile's "!". */
export function sourceDrift(
  { layout }: Project,
  gemfile: Gemfile,
  { source }: Declaration,
  locked: LockedSource,
  pinned: boolean,
) {
  const remote = locked.remotes[0]?.value ?? "";
  if (source.type === "unknown" || locked.type === "plugin") return undefined;
  if (source.type === "default") {
    // A gem without a source of its own may still be found in another gem's repository, or come with a gemspec.
    const wasSourceRemoved = pinned && locked.type !== "gem" && gemfile.complete && gemfile.gemspecs.length === 0;
    return wasSourceRemoved ? `has no source option, but the lockfile has it from ${plainRemote(remote)}` : undefined;
  }
  const differs = `has a different source than in the lockfile, which has it from ${plainRemote(remote)}`;
  if (source.type !== locked.type) return differs;
  if (source.type === "path") return source.path && source.path !== resolve(layout.root, remote) ? differs : undefined;
  if (source.type === "gem") {
    return source.remote && !remotesOf(locked).map(addressOf).includes(addressOf(source.remote)) ? differs : undefined;
  }
  if (source.url && addressOf(source.url) !== addressOf(remote)) return differs;
  const option = (key: string) => locked.options.get(key)?.value;
  const { options } = source;
  const wanted = options?.ref ?? options?.branch ?? options?.tag;
  const recorded = option("ref") ?? option("branch") ?? option("tag");
  // Bundler 1 and 2.1 took a missing branch for "master".
  if (!options || (wanted ?? "master") === (recorded ?? "master") || (wanted && option("revision")?.startsWith(wanted)))
    return undefined;
  return `uses ${wanted ?? "the default branch"}, but the lockfile uses ${recorded ?? "the default branch"}`;
}
