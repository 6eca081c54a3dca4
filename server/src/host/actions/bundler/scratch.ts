import { lstatSync, mkdirSync, symlinkSync, unlinkSync, writeFileSync } from "node:fs";
import { dirname, join, parse, relative } from "node:path";
import { ancestorsOf } from "../../../core/project/discovery/files";
import { kindOf, listFolder } from "../../system/disk";

/**
 * A view of the whole file system in which a program can work on a draft. Only the files that are put into it, and
 * the folders above them, are real. All beside them are links to the originals, so `../shared-gem` is still there.
 */
export class Scratch {
  private readonly realFolders = new Set<string>();

  /** `top` is an empty folder, which stands for the top of the file system. */
  constructor(private readonly top: string) {}

  /** Where a path of the machine lies in the view. */
  pathOf(original: string): string {
    return join(this.top, relative(parse(original).root, original));
  }

  /** A program's words, as they would have been in the project itself. */
  translate(text: string): string {
    return text.replaceAll(this.top, "");
  }

  /** Makes the folder a real one in the view, so that new files in it do not reach the original. */
  detach(folder: string): void {
    if (this.realFolders.has(folder)) return;
    const own = this.pathOf(folder);
    if (dirname(folder) !== folder) this.detach(dirname(folder));
    this.unlink(own);
    mkdirSync(own, { recursive: true });
    for (const name of listFolder(folder)) symlinkSync(join(folder, name), join(own, name));
    this.realFolders.add(folder);
  }

  /** Makes sure that the view has the path. A folder that may be entered but not listed got no links by `detach`. */
  link(original: string): void {
    const path = ancestorsOf(original).find((it) => this.realFolders.has(dirname(it)));
    if (path && kindOf(path) && !lstatSync(this.pathOf(path), { throwIfNoEntry: false }))
      symlinkSync(path, this.pathOf(path));
  }

  /** Detaches the folders that a pattern such as "ruby/*" stands for, as far as they exist. */
  detachAll(top: string, pattern: string): void {
    const [part = "", ...rest] = pattern.split("/");
    if (kindOf(top) !== "folder") return;
    this.detach(top);
    if (pattern === "") return;
    for (const name of part === "*" ? listFolder(top) : [part]) this.detachAll(join(top, name), rest.join("/"));
  }

  /** Gives the view a file of its own in the original's place, or none. */
  put(original: string, bytes: Buffer | undefined, isExecutable = false): void {
    const own = this.pathOf(original);
    this.detach(dirname(original));
    if (lstatSync(own, { throwIfNoEntry: false })) unlinkSync(own);
    if (bytes) writeFileSync(own, bytes, { mode: isExecutable ? 0o700 : 0o600, flag: "wx" });
  }

  private unlink(path: string): void {
    if (lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) unlinkSync(path);
  }
}
