import { accessSync, constants, existsSync, readFileSync, rmdirSync, rmSync, statSync } from "node:fs";
import { dirname, relative } from "node:path";
import { ancestorsOf, isWithin } from "../project/files";
import { encode } from "../system/encoding";
import { causeOf, Failure } from "../system/failure";
import { realPath, writeWhole } from "../system/write";
import { groupBy } from "../text/collections";
import { applyEdits, type Edit } from "../text/edit";
import type { Encoding } from "../text/source";
import { type FileStore, readSource } from "../workspace/file-store";

interface Original {
  readonly bytes: Buffer | undefined;
  readonly mode: number | undefined;
  /** The folders above it that did not exist, innermost first. */
  readonly absentFolders: readonly string[];
}

function bytesAt(path: string): Buffer | undefined {
  return existsSync(path) ? readFileSync(path) : undefined;
}

/** The writes of one action, which can all be undone. */
export class Transaction {
  private readonly originals = new Map<string, Original>();

  /** Nothing is written outside the `allowed` folders and files, whatever a call or a link points at. */
  constructor(
    private readonly files: FileStore,
    private readonly allowed: readonly [string, ...string[]],
  ) {}

  /** Remembers a file before it is changed. */
  private guard(path: string): void {
    if (this.originals.has(path)) return;
    const real = realPath(path);
    const name = relative(this.allowed[0], path);
    if (!this.allowed.some((it) => isWithin(realPath(it), real)) || /[/\\]\.git([/\\]|$)/.test(real)) {
      throw new Failure(`${name} lies outside the project, at ${real}, and was not written.`);
    }
    const stats = statSync(real, { throwIfNoEntry: false });
    try {
      if (stats && !stats.isFile()) throw new Error("it is no regular file");
      if (stats && (stats.mode & 0o222) === 0) throw new Error("it is read-only");
      if (stats) accessSync(real, constants.W_OK);
      const absentFolders = ancestorsOf(dirname(real)).filter((folder) => !existsSync(folder));
      this.originals.set(path, { bytes: bytesAt(real), mode: stats && stats.mode & 0o7777, absentFolders });
    } catch (error) {
      throw new Failure(`${name} cannot be written: ${causeOf(error)}.`);
    }
  }

  /** Keeps the file's mode, and its encoding unless one is given. A link stays a link. */
  write(path: string, text: string, encoding?: Encoding): void {
    const [seen, current] = [this.files.read(path), readSource(path)];
    const name = relative(this.allowed[0], path);
    if (current?.text === text && (encoding ?? current.encoding) === current.encoding) return;
    if (seen?.text !== current?.text)
      throw new Failure(`${name} was changed by something else meanwhile, and was left as it is.`);
    if (current?.unreadable) throw new Failure(`${name} was left as it is. ${current.unreadable}.`);
    this.guard(path);
    try {
      const bytes = encode(text, encoding ?? current?.encoding ?? "utf8");
      writeWhole(realPath(path), bytes, { mode: this.originals.get(path)?.mode, durable: true });
    } catch (error) {
      throw new Failure(`${name} cannot be written: ${causeOf(error)}.`);
    }
    this.files.refresh(path);
  }

  edit(edits: readonly Edit[]): void {
    for (const [path, own] of groupBy(edits, ({ file }) => file))
      this.write(path, applyEdits(this.files.read(path)?.text ?? "", own));
  }

  /** Lets a program work on a file that holds `text`, or is absent, and then puts the file back as it was. */
  async borrow<T>(path: string, text: string | undefined, use: () => Promise<T>): Promise<T> {
    const loan = new Transaction(this.files, this.allowed);
    loan.guard(path);
    try {
      if (text === undefined) rmSync(path, { force: true });
      else loan.write(path, text);
      return await use();
    } finally {
      loan.rollBack();
    }
  }

  /** The files that now differ from what they were. */
  changed(): string[] {
    const differs = (path: string, { bytes }: Original) =>
      bytesAt(path)?.toString("latin1") !== bytes?.toString("latin1");
    return [...this.originals].filter(([path, original]) => differs(path, original)).map(([path]) => path);
  }

  rollBack(): void {
    for (const path of this.changed().reverse()) {
      const { bytes, mode, absentFolders = [] } = this.originals.get(path) ?? {};
      if (bytes) writeWhole(realPath(path), bytes, { mode, durable: true });
      else rmSync(realPath(path), { force: true });
      try {
        for (const folder of absentFolders) rmdirSync(folder);
      } catch {
        // Something else has put a file there.
      }
      this.files.refresh(path);
    }
  }
}
