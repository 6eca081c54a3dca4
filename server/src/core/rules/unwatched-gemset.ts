import { basename, join } from "node:path";
import { safeFix } from "../fixes/fix";
import { isWithin, relativePath } from "../project/discovery/files";
import { foldersOf, shellsWith } from "../project/discovery/nix-sources";
import { codeOf } from "../project/discovery/reach";
import { insert } from "../text/edit";
import { locate } from "../text/source";
import { listOf } from "../text/words";
import type { Rule } from "./rule";

/** A `use nix` or `use flake` line that loads the shell of this folder, not of a URL or another path. */
const USE = /^([ \t]*)(use[ _](?:nix|flake))(?![ \t]+["']?(?:\w+(?<!path):|\.\.|[/~$]))\b/m;

function shellWord(text: string): string {
  return /^[\w./+-]+$/.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
}

/**
 * Its fix watches the files before the shell is loaded.
 *
 *   Before: use nix
 *   After:  watch_file Gemfile Gemfile.lock gemset.nix
 *           use nix
 */
export const unwatchedGemset: Rule = {
  id: "unwatched-gemset",
  summary: "direnv does not reload the shell when the gemset changes.",
  *check(project) {
    const { layout, files } = project;
    if (layout.calls.length === 0) return;
    // A package elsewhere in the repository is not part of the shell.
    const isInShell = layout.calls.some((call) => shellsWith(project, call).length > 0);
    for (const folder of isInShell ? foldersOf(project) : [layout.root]) {
      const file = files.read(join(folder, ".envrc"));
      const use = file && USE.exec(file.text);
      if (!file || !use) continue;
      const { 1: margin = "", 2: command = "", index } = use;
      const code = codeOf(file).replace(/\\\r?\n/g, " ");
      const watches = (code.match(/watch_(file|dir)\b.*/g) ?? []).join(" ");
      // A pattern, a command or a folder may cover anything.
      if (/[*$`{]|watch_dir/.test(watches)) continue;
      const watched = watches.split(/[\s"']+/).map((word) => basename(word));
      const names = [layout.gemfile, layout.lockfile, layout.gemset].flatMap((path) =>
        path && isWithin(folder, path) && !watched.includes(basename(path)) ? relativePath(folder, path) : [],
      );
      if (names.length === 0) continue;
      const line = `watch_file ${names.map(shellWord).join(" ")}`;
      yield {
        severity: "information",
        gems: [],
        at: locate(file.path, { start: index + margin.length, end: index + margin.length + command.length }),
        message: `direnv does not watch ${listOf(names)}, so it keeps the old shell after the gems change.`,
        fixes: [safeFix("watch-files", `Add ${line}`, [insert(file, index, `${margin}${line}\n`)])],
      };
    }
  },
};
