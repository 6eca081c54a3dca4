import { createHash } from "node:crypto";
import type { Action } from "../../../core/fixes/fix";
import { BASE32, printHash } from "../../../core/nix/hash";
import type { Network } from "../../registry/network";
import { Failure } from "../../system/failure";
import type { Task } from "../plans/task";

function hashOf(network: Network, url: string): Promise<string> {
  const { origin, pathname } = new URL(url);
  return network.get({ address: origin }, pathname.slice(1), {}, async ({ status, body }) => {
    if (status !== 200) throw new Failure(`${url} answered with status ${status}, so its hash is unknown.`);
    const hash = createHash("sha256");
    for await (const chunk of body) hash.update(chunk as Buffer);
    return printHash(hash.digest("hex"), BASE32);
  });
}

/** Downloads the files that an override fetches, and writes their hashes into the override. */
export async function prefetch(task: Task, { file, downloads }: Action & { name: "prefetch" }): Promise<void> {
  const hashes = await task.online((network) => {
    if (!network)
      throw new Failure("This override needs the hash of a download, but this run is offline.", { setting: "offline" });
    task.progress("Downloading, to compute hashes");
    return Promise.all(downloads.map(async ({ url, mark }) => ({ mark, hash: await hashOf(network, url) })));
  });
  const text = task.project().files.read(file)?.text ?? "";
  if (!hashes.every(({ mark }) => text.includes(mark))) throw new Failure("The override is no longer in the file.");
  task.draft.write(
    file,
    hashes.reduce((rest, { mark, hash }) => rest.replaceAll(mark, hash), text),
  );
}
