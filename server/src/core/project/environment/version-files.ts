import { join } from "node:path";
import { parseVersionFile } from "../../syntax/version-file";
import type { Located, SourceFile } from "../../text/source";
import type { Project } from "../project";

const NAMES = [".ruby-version", ".tool-versions", "mise.toml", ".mise.toml"];

/** The Ruby version in a version file. Its place includes a patch level such as "-p123". */
export function rubyVersionIn({ path, text }: SourceFile): Located<string> | undefined {
  const value = parseVersionFile(text);
  const start = path.endsWith(".ruby-version") ? String.raw`(?:ruby[ \t=-]+)?` : String.raw`ruby[ \t=]+`;
  const line = new RegExp(String.raw`^([ \t]*${start}["']?)[\d.]+(?:-p\d+)?`, "m").exec(text);
  if (!value || !line) return undefined;
  return { value, at: { file: path, start: line.index + (line[1]?.length ?? 0), end: line.index + line[0].length } };
}

/** The versions in the files that version managers read, beside the Gemfile. */
export function versionFilesIn({ files, layout }: Project): Located<string>[] {
  return NAMES.flatMap((name) => files.read(join(layout.root, name)) ?? []).flatMap((it) => rubyVersionIn(it) ?? []);
}
