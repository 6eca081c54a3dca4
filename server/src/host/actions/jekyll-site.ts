import { basename, join } from "node:path";
import { isWithin, relativePath } from "../../core/project/discovery/files";
import { specOf } from "../../core/project/gems/locked-gems";
import { listOf } from "../../core/text/words";
import type { Task } from "./plans/task";

/** In the order in which Jekyll looks for them. */
const CONFIG_NAMES = ["_config.yml", "_config.yaml", "_config.toml"];

/** Jekyll publishes every file that it is not told to exclude. Does nothing if the project is not a Jekyll site. */
export async function keepOutOfSite(task: Task, paths: readonly string[]): Promise<void> {
  const project = task.project();
  const { files, layout } = project;
  const jekyll = specOf(project, "jekyll");
  if (!jekyll) return;
  const config = CONFIG_NAMES.map((name) => files.read(join(layout.root, name))).find(Boolean);
  const hasPages = files.list(layout.root).some((name) => /^(_posts|index\.(html|md|markdown))$/.test(name));
  if (!config && !hasPages) return;
  const file = config ?? { path: join(layout.root, "_config.yml"), text: "", encoding: "utf8" };
  const names = paths.filter((it) => isWithin(layout.root, it)).map((it) => relativePath(layout.root, it));
  const { excludeFromSite } = await import("../../core/templates/jekyll-exclude");
  const site = { version: jekyll.version, isOnGithubPages: specOf(project, "github-pages") !== undefined };
  const { missing, edit } = excludeFromSite(file, site, names);
  if (missing.length === 0) return;
  const what = `${listOf(missing, Infinity)} to "exclude" in ${basename(file.path)}`;
  if (!edit) return task.warn(`Jekyll will publish the Nix files with the site, unless you add ${what}.`);
  task.draft.edit([edit]);
  task.note(`Added ${what}, since Jekyll would publish every other file.`);
}
