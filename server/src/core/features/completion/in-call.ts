import { printKey } from "../../nix/print";
import { remoteGemOf, specOf } from "../../project/gems/locked-gems";
import { placementsOf } from "../../project/gems/placement";
import type { Project } from "../../project/project";
import type { SourceFile } from "../../text/source";
import { fromTable, suggest, type Suggestion, type Suggestions } from "./suggestion";

const COMMON = fromTable("property", {
  pname: ['pname = "$1";', "The main gem. The result gets its name and its executables."],
  gemdir: ["gemdir = ${1:./.};", "The folder with Gemfile, Gemfile.lock and gemset.nix."],
  gemfile: ["gemfile = ${1:./Gemfile};", "The Gemfile, where it is not in gemdir."],
  lockfile: ["lockfile = ${1:./Gemfile.lock};", "The lockfile, if it is not in gemdir."],
  gemset: ["gemset = ${1:./gemset.nix};", "The gemset, as a path or an attribute set."],
  ruby: ["ruby = $1;", "The Ruby to build and run with."],
  gemConfig: [
    "gemConfig = ${1:defaultGemConfig} // {\n\t$0\n};",
    "Build settings for single gems. Merge them with defaultGemConfig, or they replace it.",
  ],
  buildInputs: ["buildInputs = [ $1 ];", "Libraries for postBuild. Put the libraries that a gem needs in gemConfig."],
  nativeBuildInputs: ["nativeBuildInputs = [ $1 ];", "Tools for postBuild, such as makeWrapper."],
  postBuild: ["postBuild = ''\n\t$0\n'';", "Shell commands to run once the gems are linked."],
  meta: ["meta = { $1 };", "The package's metadata."],
  passthru: ["passthru = { $1 };", "More attributes for the result."],
});

const OWN: Record<string, Suggestion[]> = {
  bundlerEnv: fromTable("property", {
    name: ['name = "$1";', "The result's name. Either this or pname is required."],
    version: ['version = "$1";', "The result's version."],
    groups: ['groups = [ "default" $1 ];', "The Gemfile groups to build. Without it, all are."],
    extraConfigPaths: [
      'extraConfigPaths = [\n\t"\\${builtins.path {\n\t\tname = "source";\n\t\tpath = ./.;\n\t\tfilter = path: _: baseNameOf path == "$1";\n\t}}/$1"\n];',
      "Files that the Gemfile reads, to copy beside it.",
    ],
    ignoreCollisions: ["ignoreCollisions = true;", "Build even where two gems install the same file."],
    copyGemFiles: ["copyGemFiles = true;", "Copy the gems instead of linking them."],
    document: ['document = [ "${1:ri}" ];', "The kinds of documentation to generate."],
  }),
  bundlerApp: fromTable("property", {
    exes: ['exes = [ "$1" ];', "The executables to expose."],
    scripts: ["scripts = [ $1 ];", "More scripts to wrap so that they run in the bundle."],
    installManpages: ["installManpages = false;", "Whether to install the gem's manual pages."],
    preferLocalBuild: ["preferLocalBuild = true;", "Build here, not on a remote builder."],
    allowSubstitutes: ["allowSubstitutes = true;", "Let a binary cache supply the result."],
  }),
};

/** An open bracket, and the code between the last ";" and it. */
interface OpenBracket {
  readonly bracket: string;
  readonly textBefore: string;
  readonly start: number;
}

const TOKEN = /#.*|\/\*[^]*?(?:\*\/|$)|''[^]*?(?:''(?![$'\\])|$)|"(?:\\.|[^"\\])*"?|[^]/g;

/** What encloses the cursor. It only matches brackets, since the file rarely parses while it is being typed. */
function contextAt(text: string): { frames: OpenBracket[]; textBefore: string; last: string } {
  const frames: OpenBracket[] = [];
  let textBefore = "";
  let last = "";
  for (const { 0: token, index } of text.matchAll(TOKEN)) {
    last = token;
    if ("{[(".includes(token)) {
      frames.push({ bracket: token, textBefore, start: index });
      textBefore = "";
    } else if ("}])".includes(token)) {
      // A closed set or list no longer matters, but text in parentheses may name the function that is called.
      const inside = token === ")" ? textBefore : "{}";
      textBefore = ((frames.pop()?.textBefore ?? "") + inside).slice(-200);
    } else if (token === ";") textBefore = "";
    else if (!/^(#|\/\*)/.test(token)) textBefore = (textBefore + token).slice(-200);
  }
  return { frames, textBefore, last };
}

function builderOf({ textBefore }: OpenBracket): string | undefined {
  return /\b(bundlerEnv|bundlerApp)(\.override\s*\{\})?\s*(rec\s*)?$/.exec(textBefore)?.[1];
}

function executables(project: Project, call: string): string[] {
  const pname = /\bpname\s*=\s*"([^"]+)"/.exec(call)?.[1];
  const names = pname && project.lockfile?.gems.has(pname) ? [pname] : [...(project.lockfile?.gems.keys() ?? [])];
  return names
    .flatMap((name) => specOf(project, name) ?? [])
    .flatMap((spec) => project.facts.contentsOf(remoteGemOf(spec))?.executables ?? []);
}

function listValues(project: Project, key: string | undefined, call: string): Suggestion[] {
  if (key === "exes") return suggest("value", executables(project, call));
  if (key !== "groups") return [];
  const groups = [...placementsOf(project).values()].flatMap((it) => it.groups);
  return suggest("value", ["default", ...groups]);
}

/** Completes inside a call's arguments. `project` is the project that the file builds, if that is known. */
export function completeCall(
  project: Project | undefined,
  { text }: SourceFile,
  offset: number,
): Suggestions | undefined {
  const { frames, textBefore, last } = contextAt(text.slice(0, offset));
  const frame = frames.at(-1);
  const outer = frames.at(-2);
  const start = offset - (/[\w.-]*$/.exec(text.slice(Math.max(0, offset - 100), offset))?.[0].length ?? 0);
  const inString = /^"[^"]*$/.test(last);
  const gems = [...(project?.lockfile?.gems.keys() ?? [])];
  if (!frame || /^(#|\/\*|'')/.test(last)) return undefined;
  if (frame.bracket === "[" && outer && builderOf(outer) && project) {
    const items = listValues(project, /(\w+)\s*=\s*$/.exec(frame.textBefore)?.[1], text.slice(outer.start));
    const plain = (label: string) => label.replace(/[^\w.-]/g, "");
    const quoted = (it: Suggestion) => ({ ...it, snippet: `"${plain(it.label)}"` });
    return { start, items: inString ? items : items.map(quoted) };
  }
  const builder = builderOf(frame);
  if (builder && inString && /\bpname\s*=\s*"/.test(textBefore)) return { start, items: suggest("gem", gems) };
  if (frame.bracket !== "{" || !/^\s*[\w.-]*$/.test(textBefore)) return undefined;
  if (builder) {
    const body = text.slice(frame.start, frame.start + 5000).split(/^\s{0,4}\}/m)[0] ?? "";
    const isUnset = ({ label }: Suggestion) => !new RegExp(`(?<![\\w.-])${label}\\s*=`).test(body);
    return { start, items: [...(OWN[builder] ?? []), ...COMMON].filter(isUnset) };
  }
  if (!/\bgemConfig\s*=[^=:]*$|\bdefaultGemConfig\s*\/\/\s*$/.test(frame.textBefore)) return undefined;
  const snippetOf = (gem: string) => {
    const key = printKey(gem).replace(/[$\\}]/g, "\\$&");
    return `${key} = attrs: {\n\t$0\n};`;
  };
  return { start, items: gems.map((label) => ({ kind: "gem", label, snippet: snippetOf(label) })) };
}
