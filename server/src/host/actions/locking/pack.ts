import { join, resolve } from "node:path";
import { RUBY } from "../../../core/ruby/platform";
import { FORCE_RUBY } from "../../../core/syntax/bundler-config";
import { kindOf, listFolder, readBytes, statOf } from "../../system/disk";
import { Failure } from "../../system/failure";
import { detachBundlePath } from "../bundler/run";
import { requireLockfile } from "../gemset/regenerate";
import { withBundler } from "./relock";
import type { Task } from "../plans/task";

/** Stops the search at a link that points back into its own folder. */
const MAX_DEPTH = 30;

interface PackedFile {
  readonly bytes: Buffer;
  readonly isExecutable: boolean;
}

/** The files under a folder, by relative path. */
function filesBelow(folder: string, prefix = "", depth = 0): Map<string, PackedFile> {
  const entries = listFolder(join(folder, prefix)).flatMap((entry): [string, PackedFile][] => {
    const name = join(prefix, entry);
    const path = join(folder, name);
    if (kindOf(path) === "folder") return depth < MAX_DEPTH ? [...filesBelow(folder, name, depth + 1)] : [];
    const bytes = readBytes(path, Infinity);
    const isExecutable = ((statOf(path)?.mode ?? 0) & 0o100) !== 0;
    return Buffer.isBuffer(bytes) ? [[name, { bytes, isExecutable }]] : [];
  });
  return new Map(entries);
}

/** Puts the locked gems into vendor/cache and removes old ones, like `bundle pack`. It installs nothing. */
export async function pack(task: Task, ruby: string | undefined, bundlePath: string): Promise<void> {
  const { draft, layout, registry } = task;
  // `bundle cache` has no --local.
  if (task.offline) throw new Failure("Packing downloads the gems, so --magic cannot run offline. Use --lock.");
  const isForSource = requireLockfile(task.project()).platforms.every(({ value }) => value === RUBY);
  const env = { BUNDLE_PATH: bundlePath, BUNDLE_CACHE_ALL: "true", ...(isForSource && { [FORCE_RUBY]: "true" }) };
  const cache = resolve(layout.root, registry.settings.get("cache_path") ?? "vendor/cache");
  await withBundler(task, ruby, async (bundler) => {
    const { scratch } = bundler;
    const before = filesBelow(cache);
    detachBundlePath(task, scratch, bundlePath);
    scratch.detach(cache);
    for (const [name, { bytes, isExecutable }] of before) scratch.put(join(cache, name), bytes, isExecutable);
    await bundler.run(["cache", "--no-install"], env);
    const after = filesBelow(scratch.pathOf(cache));
    for (const [name, { isExecutable }] of before)
      if (!after.has(name)) draft.writeBytes(join(cache, name), undefined, isExecutable);
    for (const [name, { bytes, isExecutable }] of after) draft.writeBytes(join(cache, name), bytes, isExecutable);
  });
}
