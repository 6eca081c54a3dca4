// A Ruby program from nixpkgs. It has gems of its own, which the project's lockfile has no say in.

import { namesOf } from "../nix/value";
import { shellsOf } from "../project/discovery/nix-sources";
import type { Project } from "../project/project";
import { type LogReader, placeInShell } from "./diagnosis";
import { gemNamed } from "./gem-lookup";
import { matchLog } from "./patterns";

/** The package of the shell that the text names as a word of its own. */
function toolNamedIn(project: Project, text: string): string | undefined {
  const words = new Set(text.split(/[^\w-]+/).flatMap((it) => [it, it.replace(/^[0-9a-z]{32}-|-\d+$/g, "")]));
  const packages = shellsOf(project).flatMap((it) => it.packages);
  const names = packages.flatMap(({ value, ruby }) => (ruby ? [] : (namesOf(value).at(-1) ?? [])));
  return names.find((name) => words.has(name) && !["bundler", "git"].includes(name));
}

/** Its wrapper points Bundler at a frozen Gemfile in the store, and every `bundle` that it starts inherits that. */
export const toolWithOwnGemfile: LogReader = function* ({ text }, project) {
  const isRefused = matchLog("frozen", text) ?? matchLog("writeToStore", text);
  if (project.bundles.length > 0 || !isRefused || !text.includes("-gemfile-and-lockfile/")) return;
  const tool = toolNamedIn(project, text);
  const name = tool ?? "a program";
  const message = `Bundler used the read-only Gemfile of ${name} from nixpkgs instead of this project's Gemfile. This happens with every bundle command that ${tool ?? "the program"} starts. Run that command yourself, or list ${tool ?? "the program"} in the Gemfile and start it with "bundle exec".`;
  const report = { at: placeInShell(project, tool), message };
  yield { rules: ["bundler-version"], gems: [], report, replacesFindings: true };
};

export const toolLacksGem: LogReader = function* ({ text }, project) {
  const { gem, wanted, found } = matchLog("unmetDependency", text) ?? {};
  const [, tool, version] = /\/[0-9a-z]{32}-ruby[\d.]+-([\w.-]+?)-(\d[\w.]*)\/(?:bin\/|\S*\.gemspec)/.exec(text) ?? [];
  if (!gem || !tool || tool === gem || (project.bundles.length > 0 && gemNamed(project, `${tool}-${version}`))) return;
  const given =
    found ??
    [...text.matchAll(/-ruby[\d.]+-([\w.-]+?-\d[\w.]*)\//g)]
      .map(([, it]) => it)
      .find((it) => it?.replace(/-\d[\w.]*$/, "") === gem);
  const message = `${tool} ${version} from nixpkgs needs ${gem} (${wanted}), but found ${given ?? "no matching version"}. The project's lockfile does not affect that. Try a different version of nixpkgs, or list ${tool} in the Gemfile and start it with "bundle exec".`;
  const report = { at: placeInShell(project, tool), names: [tool, gem], message };
  yield { rules: ["missing-dependency"], gems: [], report, replacesFindings: true };
};
