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

/** A user's file whose new bytes are on the disk, but not in its place yet. */
export interface Staged {
  /** Puts them in its place. This is quick, and all that can be foreseen to fail has been tried. */
  commit(): void;
  discard(): void;
}

function isRoot(): boolean {
  return process.geteuid?.() === 0;
}

/** What root makes in someone's folder is theirs, or they could not change it afterwards. */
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

/** False where the copy cannot be given the file's owner. */
function copyOwnerAndMode(descriptor: number, { uid, gid, mode }: Stats): boolean {
  try {
    fchownSync(descriptor, uid, gid);
    fchmodSync(descriptor, mode & 0o7777);
    return true;
  } catch {
    return false;
  }
}

/** One write covers all the old bytes, so a kill before the cut leaves only blank lines after the new text. */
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

/** A file that is mounted on its own, as a container may have it, cannot be replaced but only written over. */
function replace(path: string, copy: string, bytes: Buffer): void {
  try {
    renameSync(copy, path);
  } catch (error) {
    if (errorCodeOf(error) !== "EBUSY") throw error;
    overwrite(path, bytes);
  }
}

/**
 * Writes the bytes beside the file, which keeps its owner, its mode and its hard links. The caller holds the
 * folder's lock. Undefined bytes remove the file.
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
  // The copy has shown that there is room, and makes way for the bytes.
  discard();
  return { commit: () => overwrite(path, bytes), discard };
}

/** Removes the copies that a killed run has left in a folder. The caller holds the folder's lock. */
export function sweepStaged(folder: string): void {
  for (const name of readdirSync(folder))
    if (name.startsWith(".") && name.endsWith(SUFFIX)) rmSync(join(folder, name), { force: true });
}
