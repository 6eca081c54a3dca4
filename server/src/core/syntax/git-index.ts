/** The paths in a git index, relative to the top of the work tree. */
export type GitIndex = ReadonlySet<string>;

/** Times, device, inode, mode, owner and size come before an entry's object id. */
const STAT_SIZE = 40;
const HAS_EXTENDED_FLAGS = 0x4000;

/** Version 4 starts each path with how many bytes to drop from the one before it. */
function readDropped(bytes: Buffer, start: number): { dropped: number; next: number } {
  let dropped = -1;
  let next = start;
  for (let more = true; more; next++) {
    const byte = bytes.readUInt8(next);
    dropped = (dropped + 1) * 128 + (byte & 0x7f);
    more = byte > 0x7f;
  }
  return { dropped, next };
}

/** Whether the extensions end exactly at the checksum, and none of them keeps entries in another file. */
function hasValidExtensions(bytes: Buffer, start: number, idSize: number): boolean {
  let at = start;
  for (; at < bytes.length - idSize; at += 8 + bytes.readUInt32BE(at + 4)) {
    const name = bytes.toString("latin1", at, at + 4);
    // Only extensions whose name starts with a capital may be skipped. "sdir" means a folder may stand for its files.
    if (!/^[A-Z]/.test(name) && name !== "sdir") return false;
  }
  return at === bytes.length - idSize;
}

function readEntries(bytes: Buffer, idSize: number): GitIndex | undefined {
  const version = bytes.readUInt32BE(4);
  if (bytes.toString("latin1", 0, 4) !== "DIRC" || version < 2 || version > 4) return undefined;
  const paths = new Set<string>();
  let path: Buffer = Buffer.alloc(0);
  let at = 12;
  for (let left = bytes.readUInt32BE(8); left > 0; left--) {
    const flags = bytes.readUInt16BE(at + STAT_SIZE + idSize);
    const start = at + STAT_SIZE + idSize + (flags & HAS_EXTENDED_FLAGS ? 4 : 2);
    const { dropped, next } = version === 4 ? readDropped(bytes, start) : { dropped: path.length, next: start };
    const end = bytes.indexOf(0, next);
    if (end < 0 || dropped > path.length) return undefined;
    const own = bytes.subarray(next, end);
    path = dropped === path.length ? own : Buffer.concat([path.subarray(0, path.length - dropped), own]);
    if (Math.min(path.length, 0xfff) !== (flags & 0xfff)) return undefined;
    paths.add(path.toString().replace(/\/$/, "").normalize());
    at = version === 4 ? end + 1 : at + ((end - at + 8) & ~7);
  }
  return hasValidExtensions(bytes, at, idSize) ? paths : undefined;
}

/** Undefined for a damaged or split index, or a newer format. The hash type is not stored, so both are tried. */
export function parseGitIndex(bytes: Buffer): GitIndex | undefined {
  const attempt = (idSize: number) => {
    try {
      return readEntries(bytes, idSize);
    } catch {
      // A read past the end.
      return undefined;
    }
  };
  return attempt(20) ?? attempt(32);
}
