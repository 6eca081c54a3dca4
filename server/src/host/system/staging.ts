import {
  chownSync,
  closeSync,
  existsSync,
  fchmodSync,
  fchownSync,
  fsyncSync,
  ftruncateSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { errorCodeOf } from "./failure";

const SUFFIX = ".ruby-on-nix.tmp";

/** A user's file whose new bytes are on disk, but have not replaced the old ones yet. */
export interface Staged {
  /** Replaces the file. This is quick, and every step that is likely to fail is already done. */
  commit(): void;
  discard(): void;
}

function isRoot(): boolean {
  return process.geteuid?.() === 0;
}

/** A file that root creates in a user's folder must belong to that user, or they could not change it later. */
function giveToFolderOwner(path: string): void {
  if (!isRoot()) return;
  const { uid, gid } = statSync(dirname(path));
  try {
    chownSync(path, uid, gid);
  } catch {
    // This file system has no owners, or a container maps none.
  }
}

function makeFolder(folder: string): void {
  if (existsSync(folder)) return;
  makeFolder(dirname(folder));
  mkdirSync(folder);
  giveToFolderOwner(folder);
}

/** Returns false if the copy cannot be given the file's owner. */
function copyOwnerAndMode(descriptor: number, { uid, gid, mode }: Stats): boolean {
  try {
    fchownSync(descriptor, uid, gid);
    fchmodSync(descriptor, mode & 0o7777);
    return true;
  } catch {
    return false;
  }
}

/** One write covers all the old bytes, so a kill before truncating leaves only blank lines after the new text. */
function overwrite(path: string, bytes: Buffer): void {
  const padding = Buffer.alloc(Math.max(0, statSync(path).size - bytes.length), "\n");
  const descriptor = openSync(path, "r+");
  try {
    writeFileSync(descriptor, Buffer.concat([bytes, padding]));
    ftruncateSync(descriptor, bytes.length);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** A file that is a mount point, as in some containers, cannot be replaced. It can only be overwritten. */
function replace(path: string, copy: string, bytes: Buffer): void {
  try {
    renameSync(copy, path);
  } catch (error) {
    if (errorCodeOf(error) !== "EBUSY") throw error;
    overwrite(path, bytes);
  }
}

/**
 * Writes the bytes to a copy next to the file. The file will keep its owner, its mode and its hard links. The caller
 * must hold the folder's lock. If `bytes` is undefined, the commit removes the file.
 */
export function stage(path: string, bytes: Buffer | undefined, isExecutable = false): Staged {
  if (!bytes) return { commit: () => rmSync(path, { force: true }), discard: () => undefined };
  const copy = join(dirname(path), `.${basename(path)}${SUFFIX}`);
  const discard = () => rmSync(copy, { force: true });
  const old = statSync(path, { throwIfNoEntry: false });
  const newMode = isExecutable ? 0o777 : 0o666;
  makeFolder(dirname(path));
  const descriptor = openSync(copy, "wx", old ? 0o600 : newMode);
  try {
    writeFileSync(descriptor, bytes);
    // Without this, a power cut after the rename could leave the file empty.
    fsyncSync(descriptor);
    if (!old) giveToFolderOwner(copy);
    const canReplace = !old || (old.nlink === 1 && copyOwnerAndMode(descriptor, old));
    if (canReplace) return { commit: () => replace(path, copy, bytes), discard };
  } catch (error) {
    discard();
    throw error;
  } finally {
    closeSync(descriptor);
  }
  // The copy has shown that the disk has room. Remove it to free that room for the real write.
  discard();
  return { commit: () => overwrite(path, bytes), discard };
}

/** Removes the copies that a killed run has left in a folder. The caller holds the folder's lock. */
export function removeLeftoverCopies(folder: string): void {
  for (const name of readdirSync(folder))
    if (name.startsWith(".") && name.endsWith(SUFFIX)) rmSync(join(folder, name), { force: true });
}
