import { join } from "node:path";
import { specOf } from "./gems/locked-gems";
import type { Project } from "./project";
import { developedGemOf } from "./gems/developed-gem";

export const PACKAGE_KINDS = ["gem", "rails", "rack", "jekyll"] as const;
export type PackageKind = (typeof PACKAGE_KINDS)[number];

/** What kind of program the project's own code is, if it is one that we can package. */
export function packageKindOf(project: Project): PackageKind | undefined {
  const has = (file: string) => project.files.kind(join(project.layout.root, file)) === "file";
  if (has("config/application.rb")) return "rails";
  if (developedGemOf(project)?.executables.length) return "gem";
  if (has("_config.yml") && specOf(project, "jekyll")) return "jekyll";
  return has("config.ru") ? "rack" : undefined;
}

/** Whether `packageKindOf` may find a kind once the project is locked. */
export function mayHaveProgram({ files, layout }: Project): boolean {
  const hasMainFile = files.list(layout.root).some((name) => /^(config\.ru|_config\.yml|.*\.gemspec)$/.test(name));
  return hasMainFile || files.kind(join(layout.root, "config/application.rb")) === "file";
}
