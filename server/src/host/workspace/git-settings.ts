import { join } from "node:path";
import type { SourceFile } from "../../core/text/source";
import { homeFolder } from "../system/machine";

/** The path in `core.excludesFile`. The settings are read as text, since git would obey the project's config. */
export function userGitIgnorePath(gitFolder: string, read: (path: string) => SourceFile | undefined): string {
  const folder = join(process.env.XDG_CONFIG_HOME || join(homeFolder(), ".config"), "git");
  const settingFiles = [join(gitFolder, "config"), join(homeFolder(), ".gitconfig"), join(folder, "config")];
  const [named] = settingFiles.flatMap(
    (path) => /^\s*excludesfile\s*=\s*"?([^"#;\r\n]+)/im.exec(read(path)?.text ?? "")?.[1]?.trim() ?? [],
  );
  return named?.replace(/^~(?=\/)/, homeFolder) ?? join(folder, "ignore");
}
