// Filters a folder on its way to the store, with nixpkgs' nix-gitignore.

import { basename, dirname, join } from "node:path";
import { printPath, printString } from "../nix/print";
import { addBinding, fitted } from "../nix/rewrite";
import type { Scope } from "../nix/value";
import { isWithin, relativePath, repositoryOf } from "../project/discovery/files";
import { indexOf } from "../project/discovery/git-repository";
import { ignoreListOf, isListed } from "../project/discovery/ignore-lists";
import type { StoreCopy } from "../project/discovery/store-copies";
import type { Application } from "../project/environment/declared-shell";
import type { Project } from "../project/project";
import { type Edit, replace } from "../text/edit";
import { indentAt } from "../text/lines";
import { textAt } from "../text/source";
import { listOf } from "../text/words";
import { argumentNamed, inCallScope, literalIn, setArgument } from "./call-arguments";
import { type Fix, safeFix } from "./fix";
import type { Qualify } from "./nixpkgs-names";
import { configureGem, indented } from "./overrides";

/** Whether the folder's .gitignore can be the filter: it must match no file that the build is known to need. */
function canUseGitignore({ files, layout }: Project, { path: folder, used = [] }: StoreCopy): boolean {
  const file = files.read(join(folder, ".gitignore"));
  // nix-gitignore makes a regular expression of each line, and knows nothing of carriage returns.
  const isOdd = (line: string) => /[|\r]|\[[^\]]*$|\[[!^]|\\/.test(line) && !line.startsWith("#");
  if (!file || file.text.split("\n").some(isOdd)) return false;
  const top = repositoryOf(files, folder);
  const tracked = top ? [...(indexOf(files, top) ?? [])].map((name) => join(top, name)) : [];
  const named = [...used, layout.gemfile, layout.lockfile, layout.gemset, join(layout.root, ".ruby-version")];
  const needed = [...named.flatMap((it) => (it && files.kind(it) ? it : [])), ...tracked];
  const lists = [ignoreListOf(folder, file.text)];
  return !needed.some(
    (it) =>
      it !== folder && isWithin(folder, it) && isListed(lists, it, used.includes(it) && files.kind(it) === "folder"),
  );
}

function pathIn({ file }: Scope, path: string): string {
  const name = relativePath(dirname(file.source.path), path);
  return printPath(basename(name) === ".." ? `${name}/.` : name);
}

function editsFor(project: Project, copy: StoreCopy, patternsIn: (scope: Scope) => string): Edit[] | undefined {
  const filtered = (qualify: Qualify, scope: Scope, folder = pathIn(scope, copy.path)) =>
    `${qualify("nix-gitignore.gitignoreSourcePure")} ${patternsIn(scope)} ${folder}`;
  const filter = (qualify: Qualify, scope: Scope) =>
    `filter = ${qualify("nix-gitignore.gitignoreFilterPure")} (_: _: true) ${patternsIn(scope)} ${pathIn(scope, copy.path)};`;
  if (copy.form === "path gem") {
    const { call, gem } = copy;
    // A path is relative to the file that it is written in.
    const config = argumentNamed(call, "gemConfig")?.value;
    const { scope } =
      call.gemConfig.overrides.get(gem)?.attribute.value ??
      (config && (literalIn("set", config) ?? config)) ??
      literalIn("set", call.args) ??
      call;
    return configureGem(call, gem, (qualify) => [`source = attrs.source // { path = ${filtered(qualify, scope)}; };`]);
  }
  const { thunk } = copy;
  const { node, scope } = thunk;
  const { source } = scope.file;
  // A call in the same file shows how nixpkgs is named there.
  const example = project.layout.calls.find((it) => it.at.file === source.path);
  const site: Application = {
    node: example?.node ?? { ...node, type: "other", children: [] },
    scope: example?.scope ?? scope,
    args: thunk,
  };
  const rewrite = (text: (qualify: Qualify) => string) =>
    inCallScope(site, scope, (qualify) => [
      replace(source, node, fitted(source, text(qualify), indentAt(source.text, node.start))),
    ]);
  if (copy.form === "options") {
    const set = literalIn("set", thunk);
    return (
      set &&
      inCallScope(site, set.scope, (qualify) => [
        addBinding(set.scope.file.source, set.node, filter(qualify, set.scope)),
      ])
    );
  }
  // Unlike a copy that is made first, this keeps the name "source", and skips sockets.
  if (copy.form === "cleanSource")
    return rewrite(
      (qualify) =>
        `(${qualify("lib.cleanSourceWith")} {\n  src = ${pathIn(scope, copy.path)};\n  ${indented(filter(qualify, scope))}\n})`,
    );
  if (copy.argument)
    return setArgument({ ...site, args: copy.argument.args }, copy.argument.name, (qualify, old) =>
      filtered(qualify, scope, node.type === "path" || node.type === "variable" ? old : undefined),
    );
  const isInterpolated = /\$\{\s*$/.test(source.text.slice(Math.max(0, node.start - 20), node.start));
  const folder = node.type === "variable" ? textAt(source.text, node) : undefined;
  return rewrite((qualify) =>
    isInterpolated ? filtered(qualify, scope, folder) : `(${filtered(qualify, scope, folder)})`,
  );
}

/**
 * The secrets are named last, so they stay out even where nix-gitignore reads a .gitignore otherwise than git does.
 *
 *   Before: src = ./.;
 *   After:  src = nix-gitignore.gitignoreSourcePure [ ./.gitignore "/config/master.key" ] ./.;
 */
export function filterSource(project: Project, copy: StoreCopy, secrets: readonly string[]): Fix | undefined {
  if (secrets.some((it) => it === copy.path || copy.used?.includes(it))) return undefined;
  const names = secrets.map((it) => relativePath(copy.path, it));
  const patterns = names.map((name) => printString(`/${name}`.replace(/[\\*[\]|\r\n]/g, "?")));
  const hasGitignore = canUseGitignore(project, copy);
  const patternsIn = (scope: Scope) => {
    const items = [...(hasGitignore ? [pathIn(scope, join(copy.path, ".gitignore"))] : []), ...patterns];
    return `[ ${items.join(" ")} ]`;
  };
  const left = hasGitignore ? "what git ignores" : listOf(names);
  return safeFix("filter-source", `Leave ${left} out of the source`, editsFor(project, copy, patternsIn));
}
