// nixpkgs gives a path gem no executable, and makes Bundler load its copy in the store. For edits to be live, a shell
// takes only the other gems from the store, and lets Bundler use the project's own Gemfile.

import { basename, dirname, join } from "node:path";
import { Evaluator, NO_FILES } from "../nix/evaluate";
import { printPath } from "../nix/print";
import { fitted } from "../nix/rewrite";
import { lexical, lookup, namesOf } from "../nix/value";
import type { Call } from "../project/discovery/call";
import { type Files, relativePath } from "../project/discovery/files";
import { GEMFILE_NAMES } from "../project/discovery/layout";
import { flakeOf } from "../project/discovery/nix-sources";
import { type Application, type DeclaredShell, partOfBundle } from "../project/environment/declared-shell";
import type { Project } from "../project/project";
import { isTrue, parseBundlerConfig } from "../syntax/bundler-config";
import { type Edit, insert, remove, replace } from "../text/edit";
import { indentAt, lineAt, startsLine } from "../text/lines";
import { type SourceFile, type Span, textAt } from "../text/source";
import { argumentNamed, inCallScope, setArgument } from "./call-arguments";
import { type Fix, optionalFix, safeFix } from "./fix";
import type { Qualify } from "./nixpkgs-names";

export interface OwnGemfileShell {
  /** The variable that holds the result of bundlerEnv. */
  readonly gems: string;
  /** The Gemfile, relative to the shell's file. */
  readonly gemfile: string;
  readonly isFlake: boolean;
  readonly hasOwnGemFolder: boolean;
}

/** Whether .bundle/config makes Bundler look for gems in a folder of its own. It outranks every variable. */
export function hasOwnGemFolder(files: Files, root: string): boolean {
  const file = files.read(join(root, ".bundle/config"));
  const config = file && parseBundlerConfig(file);
  return !!config?.has("BUNDLE_PATH") || isTrue(config?.get("BUNDLE_DEPLOYMENT")?.value);
}

/** A package with the bundle's executables. Without the line that names the Gemfile's copy, they take the shell's. */
export function ownGemfileExecutables(gems: string, qualify: Qualify): string {
  const script = [
    "mkdir -p $out/bin",
    `cp \${${gems}}/bin/* $out/bin/`,
    "sed -i /BUNDLE_GEMFILE/d $out/bin/* # Makes them use the Gemfile of the shell.",
    "rm -f $out/bin/bundle $out/bin/bundler",
  ];
  return `(${qualify("runCommand")} "gem-executables" { } ${printScript(script)})`;
}

/** The lines of such a shell's shellHook. */
export function ownGemfileHook(shell: OwnGemfileShell, qualify: Qualify): string[] {
  const { gems, gemfile } = shell;
  // To Nix, a flake's own folder is its copy in the store.
  const path = shell.isFlake
    ? `"$(\n  env -u BUNDLE_GEMFILE ruby -rbundler -e 'print Bundler.default_gemfile'\n)"`
    : `\${${qualify("lib.escapeShellArg")} (toString ${printPath(gemfile)})}`;
  return [
    `export GEM_HOME="\${${gems}}/\${${gems}.ruby.gemPath}"`,
    ...`export BUNDLE_GEMFILE=${path}`.split("\n"),
    "export BUNDLE_FROZEN=true",
    ...(shell.hasOwnGemFolder
      ? ["export BUNDLE_IGNORE_CONFIG=true # A path in .bundle/config would hide these gems."]
      : []),
    "unset BUNDLE_PATH",
  ];
}

export function printScript(lines: readonly string[]): string {
  return `''\n${lines.map((it) => `  ${it}\n`).join("")}''`;
}

/** The lines come first, so that the user's own commands already run with them. */
function prependToHook(shell: Application, lines: (qualify: Qualify) => string[]): Edit[] | undefined {
  const hook = argumentNamed(shell, "shellHook")?.value;
  const source = shell.scope.file.source;
  const written =
    hook?.node.type === "string" && hook.scope.file.source === source ? textAt(source.text, hook.node) : "";
  const margin = /^''[ ]*\r?\n( *)\S/.exec(written)?.[1];
  if (!hook || margin === undefined)
    return setArgument(shell, "shellHook", (qualify, old) => printScript(lines(qualify)) + (old ? ` + ${old}` : ""));
  const { end } = lineAt(source.text, hook.node.start);
  return inCallScope(shell, hook.scope, (qualify) => [
    insert(
      source,
      end,
      lines(qualify)
        .map((it) => `\n${margin}${it}`)
        .join(""),
    ),
  ]);
}

function removeItem(source: SourceFile, item: Span): Edit {
  const follows = !startsLine(source.text, item.start) && source.text[item.start - 1] === " ";
  return follows ? replace(source, { start: item.start - 1, end: item.end }, "") : remove(source, item);
}

/** devshell's mkShell takes a module, which has no shellHook. */
function takesShellHook({ node, scope, args }: Application): boolean {
  if (node.type !== "apply" || lookup(args.force(), "shellHook") === "unknown") return false;
  return !namesOf(new Evaluator(NO_FILES).evaluate(node.callee, scope)).includes("devshell");
}

/**
 * The call stays as it is, since a package may be built from it too.
 *
 *   Before: mkShell { packages = [ gems gems.wrappedRuby ]; }
 *   After:  mkShell { packages = [ (runCommand "gem-executables" …) gems.ruby ]; shellHook = ''export GEM_HOME=…''; }
 */
export function useOwnGemfile(project: Project, call: Call, shell: DeclaredShell): Fix | undefined {
  const { source, call: application } = shell;
  const gemfile = call.gemfile?.value;
  // With `groups` or `pname`, only the bundle's own programs know which gems to leave out.
  const isWholeBundle = call.groups === "all" && lookup(call.args.force(), "pname") === "absent";
  if (!gemfile || !isWholeBundle || !application || !takesShellHook(application)) return undefined;
  const flake = flakeOf(project, source.path);
  // In a flake the hook looks for the Gemfile as Bundler does, from the folder in which the shell is entered.
  if (flake && (dirname(flake.path) !== dirname(gemfile) || !GEMFILE_NAMES.includes(basename(gemfile))))
    return undefined;

  const ofBundle = shell.packages.filter((it) => ["", "wrappedRuby", "ruby"].includes(partOfBundle(it, call) ?? "-"));
  const otherRubies = shell.packages.filter((it) => it.ruby && !ofBundle.includes(it));
  const [first, ...rest] = ofBundle.concat(otherRubies);
  const variable = first?.thunk?.node.type === "select" ? first.thunk.node.target : first?.thunk?.node;
  if (!first?.thunk || variable?.type !== "variable" || [first, ...rest].some(({ at }) => at.file !== source.path))
    return undefined;
  const gems = variable.name;
  const bundle = lexical(application.scope, gems)?.force();
  if (!bundle || partOfBundle({ ...first, value: bundle }, call) !== "") return undefined;

  const values = {
    gems,
    gemfile: relativePath(dirname(source.path), gemfile),
    isFlake: flake !== undefined,
    hasOwnGemFolder: hasOwnGemFolder(project.files, dirname(gemfile)),
  };
  const hook = prependToHook(application, (qualify) => ownGemfileHook(values, qualify));
  const margin = indentAt(source.text, first.at.start);
  const gap = startsLine(source.text, first.at.start) ? "\n" : " ";
  const items = inCallScope(application, first.thunk.scope, (qualify) => [
    replace(source, first.at, fitted(source, `${ownGemfileExecutables(gems, qualify)}${gap}${gems}.ruby`, margin)),
    ...rest.map(({ at }) => removeItem(source, at)),
  ]);
  // Another Ruby may be there on purpose, but could not load the bundle's native extensions.
  const makeFix = otherRubies.length > 0 ? optionalFix : safeFix;
  return makeFix(
    "use-own-gemfile",
    "Let the shell load path gems from the project",
    hook && items && [...items, ...hook],
  );
}
