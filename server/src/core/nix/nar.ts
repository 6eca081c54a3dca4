/** A file tree in a Nix archive (NAR). */
export type NarNode = Readonly<
  | { type: "regular"; executable: boolean; size: number; contents: () => AsyncIterable<Uint8Array> }
  | { type: "symlink"; target: Buffer }
  | { type: "directory"; entries: () => readonly { name: Buffer; node: NarNode }[] }
>;

type Sink = (bytes: Uint8Array) => void;

function writeLength(sink: Sink, length: number): void {
  const bytes = Buffer.alloc(8);
  bytes.writeBigUInt64LE(BigInt(length));
  sink(bytes);
}

function pad(sink: Sink, length: number): void {
  sink(Buffer.alloc((8 - (length % 8)) % 8));
}

/** Every string is its length, its bytes, and zeros up to a multiple of eight. */
function writeStrings(sink: Sink, ...strings: readonly (string | Buffer)[]): void {
  for (const bytes of strings.map((it) => Buffer.from(it))) {
    writeLength(sink, bytes.length);
    sink(bytes);
    pad(sink, bytes.length);
  }
}

async function writeNode(sink: Sink, node: NarNode): Promise<void> {
  writeStrings(sink, "(", "type", node.type);
  if (node.type === "symlink") writeStrings(sink, "target", node.target);
  else if (node.type === "regular") {
    writeStrings(sink, ...(node.executable ? ["executable", ""] : []), "contents");
    writeLength(sink, node.size);
    for await (const chunk of node.contents()) sink(chunk);
    pad(sink, node.size);
  } else {
    for (const entry of node.entries().toSorted((a, b) => Buffer.compare(a.name, b.name))) {
      writeStrings(sink, "entry", "(", "name", entry.name, "node");
      await writeNode(sink, entry.node);
      writeStrings(sink, ")");
    }
  }
  writeStrings(sink, ")");
}

/** Streams the tree in the Nix archive format, whose SHA-256 is the hash of a fetched folder. */
export function writeNar(sink: Sink, root: NarNode): Promise<void> {
  writeStrings(sink, "nix-archive-1");
  return writeNode(sink, root);
}
