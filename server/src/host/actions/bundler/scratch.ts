import { lstatSync, mkdirSync, symlinkSync, unlinkSync, writeFileSync } from "node:fs";
import { dirname, join, parse, relative } from "node:path";
import { ancestorsOf } from "../../../core/project/discovery/files";
import { kindOf, listFolder } from "../../system/disk";

/**
 * A view of the whole file system, in which a program can work on a draft. Only the files that are put into it, and the
 * folders above them, are real. Everything else is a link to the original, so `../shared-gem` is still there.
 */
export class Scratch {
  private readonly realFolders = new Set<string>();

  /** `top` is an empty folder that acts as the root of the file system. */
  constructor(private readonly top: string) {}

  /** The path in the view for a real path. */
  pathOf(original: string): string {
    return join(this.top, relative(parse(original).root, original));
  }

  /** Turns the view's paths in a program's output back into real paths. */
  translate(text: string): string {
    return text.replaceAll(this.top, "");
  }

  /** Replaces a linked folder with a real one, so that new files in it do not reach the original. */
  detach(folder: string): void {
    if (this.realFolders.has(folder)) return;
    const own = this.pathOf(folder);
    if (dirname(folder) !== folder) this.detach(dirname(folder));
    if (lstatSync(own, { throwIfNoEntry: false })?.isSymbolicLink()) unlinkSync(own);
    mkdirSync(own, { recursive: true });
    for (const name of listFolder(folder)) symlinkSync(join(folder, name), join(own, name));
    this.realFolders.add(folder);
  }

  /** Makes sure that the view has the path. `detach` makes no links in a folder that can be entered but not listed. */
  link(original: string): void {
    const path = ancestorsOf(original).find((it) => this.realFolders.has(dirname(it)));
    if (path && kindOf(path) && !lstatSync(this.pathOf(path), { throwIfNoEntry: false }))
      symlinkSync(path, this.pathOf(path));
  }

  /** Detaches the existing folders that match a pattern such as "ruby/*". */
  detachAll(top: string, pattern: string): void {
    const [part = "", ...rest] = pattern.split("/");
    if (kindOf(top) !== "folder") return;
    this.detach(top);
    if (pattern === "") return;
    for (const name of part === "*" ? listFolder(top) : [part]) this.detachAll(join(top, name), rest.join("/"));
  }

  /** Replaces the link to a file with these bytes. Without bytes, the file is removed from the view. */
  put(original: string, bytes: Buffer | undefined, isExecutable = false): void {
    const own = this.pathOf(original);
    this.detach(dirname(original));
    if (lstatSync(own, { throwIfNoEntry: false })) unlinkSync(own);
    if (bytes) writeFileSync(own, bytes, { mode: isExecutable ? 0o700 : 0o600, flag: "wx" });
  }
}
