import { basename, dirname, join } from "node:path";
import { copyBesideGemfile } from "../fixes/extra-paths";
import { asString, asStrings, attributeOf, lookup } from "../nix/value";
import type { Bundle } from "../project/bundle";
import type { Call } from "../project/call";
import { arrivesAs, extraPathsOf } from "../project/extra-paths";
import { type Files, relativePath } from "../project/files";
import { codeOf, mentions, shellsWith } from "../project/nix-sources";
import type { Project } from "../project/project";
import type { Reference } from "../syntax/gemfile/model";
import { unique } from "../text/collections";
import { textAt } from "../text/source";
import { listOf } from "../text/words";
import { note, type Report, type Rule } from "./rule";

/** The gemspecs beside the Gemfile, with what they load from there. */
function gemspecFiles(files: Files, root: string): string[] {
  const gemspecs = files.list(root).filter((name) => name.endsWith(".gemspec"));
  const code = gemspecs.map((name) => files.read(join(root, name))?.text.replace(/^\s*#.*/gm, "")).join("\n");
  const loaded = code.matchAll(
    /\b(?:require_relative|require|load|read|readlines|expand_path)\b[^"'\n]*["'](?:\.\.?\/)?([\w.-]+)/g,
  );
  const names = [...loaded].flatMap(([, name = ""]) => [name, `${name}.rb`]);
  const own = unique(names).filter((name) => !/^\.\.?$/.test(name) && files.list(root).includes(name));
  return gemspecs.length > 0 ? [...gemspecs, ...own] : ["the gemspec"];
}

/** The entries of the Gemfile's folder that the reference needs, or a path that leads out of it. */
function needsOf({ files }: Project, root: string, { kind, path, at }: Reference): string[] {
  const name = relativePath(root, path);
  // An absolute path means the same in the store.
  if (/^[^"']*["']\//.test(textAt(files.read(at.file)?.text ?? "", at))) return [];
  if (name.startsWith("..")) return [name];
  return name === "" && kind !== "file" ? gemspecFiles(files, root) : [name.split("/")[0] ?? name];
}

/** Whether something runs the executables or the Ruby that are tied to the copied Gemfile. */
function isRun(project: Project, call: Call): boolean {
  const hasPname = lookup(call.args.force(), "pname") !== "absent";
  return hasPname || shellsWith(project, call).length > 0 || mentions(project, /\.wrappedRuby\b/);
}

function judge(project: Project, { entries }: Bundle, call: Call, root: string): Report | undefined {
  const { items, open } = extraPathsOf(call);
  const args = call.args.force();
  const pname = asString(attributeOf(args, "pname"));
  if (open || (pname === undefined && lookup(args, "pname") !== "absent")) return undefined;
  // Where pname is a path gem, nixpkgs copies all of gemdir but its dotfiles.
  const type = pname && (entries.get(pname)?.source?.value?.type?.value ?? "path");
  const isCopied = (name: string) =>
    (type === "path" && !name.startsWith(".")) ||
    ["Gemfile", "Gemfile.lock"].includes(name) ||
    items.some((item) => arrivesAs(item) === name);
  const faults = (project.gemfile?.references ?? [])
    .filter(({ certain }) => certain)
    .map((reference) => ({ reference, names: needsOf(project, root, reference).filter((name) => !isCopied(name)) }))
    .filter(({ names }) => names.length > 0);
  const names = unique(faults.flatMap((it) => it.names));
  if (names.length === 0) return undefined;
  const paths = names.map((name) => join(root, name));
  const renamed = items.find(({ path, isRenamed }) => isRenamed && paths.includes(path ?? ""));
  const isReachable = paths.every((path) => dirname(path) === root && project.files.kind(path));
  const cause = renamed?.path
    ? `${basename(renamed.path)} arrives in the store with a hash before its name`
    : `${names.length > 1 ? "they are" : "it is"} not copied to the store with it`;
  const isPnamesOwn = asStrings(attributeOf(args, "exes"))?.every((exe) => exe === pname) ?? false;
  const isSure = isRun(project, call);
  const isOnlyGemHome = /\bGEM_(HOME|PATH)\b/.test(codeOf(call.scope.file.source)) || mentions(project, /\.gemPath\b/);
  // Bundler starts without the gemspec's own code, but could not load it.
  const lacksCode = names.some((name) => name.endsWith(".gemspec")) && !isCopied("lib");
  const code = lacksCode && project.files.kind(join(root, "lib")) ? [join(root, "lib")] : [];
  return {
    severity: isSure ? "error" : isOnlyGemHome ? "information" : "warning",
    gems: [],
    at: renamed?.thunk.at ?? call.at,
    message: `The Gemfile needs ${listOf(names)}, but ${cause}. Nix builds the bundle, and its executables ${isSure ? "will" : "may"} fail to start.`,
    related: faults.slice(0, 5).map(({ reference }) => note(reference.at, "The Gemfile needs it here")),
    fixes: [isReachable ? copyBesideGemfile(call, unique([...paths, ...code]), isPnamesOwn) : undefined],
  };
}

export const uncopiedFile: Rule = {
  id: "uncopied-file",
  summary: "The Gemfile reads a file that does not reach the store.",
  *check(project) {
    for (const bundle of project.bundles) {
      const { call } = bundle;
      if (!call?.gemfile || call.builder === "ruby-nix") continue;
      const report = judge(project, bundle, call, dirname(call.gemfile.value));
      if (report) yield report;
    }
  },
};
