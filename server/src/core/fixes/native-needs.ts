import { printKey } from "../nix/print";
import type { Call } from "../project/discovery/call";
import { codeOf } from "../project/discovery/reach";
import type { DeclaredShell } from "../project/environment/declared-shell";
import { isValidVariant, type Variant } from "../ruby/gem";
import type { Recipe } from "../ruby/recipes";
import { insert } from "../text/edit";
import { textAt } from "../text/source";
import { listOf } from "../text/words";
import { inCallScope } from "./call-arguments";
import { optionalFix, type Fix, safeFix, worthTrying } from "./fix";
import type { Qualify } from "./nixpkgs-names";
import { addOverride, defaultsFor, indented, setLiteral } from "./overrides";
import type { ShellVariable } from "./providers/shell-editor";
import { editorOf } from "./shell-edits";

/** Each system as Dart Sass names its archives. */
const TARGETS = {
  "aarch64-darwin": "macos-arm64",
  "aarch64-linux": "linux-arm64",
  "x86_64-darwin": "macos-x64",
  "x86_64-linux": "linux-x64",
};

function downloadsFor({ download }: Recipe, { name, version }: Variant) {
  return Object.entries(download ? TARGETS : {}).map(([system, target]) => ({
    system,
    url: (download ?? "").replaceAll("@{version}", version).replaceAll("@{target}", target),
    mark: `hash of ${name} for ${system}`,
  }));
}

/** Fills in the attributes of nixpkgs that a recipe names. */
export function render(template: string, qualify: Qualify): string {
  return template.replace(/@\{([\w.-]+)\}/g, (_, attribute: string) => qualify(attribute));
}

function bindingsOf(call: Call, row: Recipe, gem: Variant): string[] {
  const archives = downloadsFor(row, gem).map(
    ({ system, url, mark }) => `${system} = {\n  url = "${url}";\n  sha256 = "${mark}";\n};`,
  );
  const download = `@{fetchurl} {\n  ${indented(archives.join("\n"))}\n}.\${@{stdenv.hostPlatform.system}}`;
  // The client library should be that of the server which the project runs.
  const postgresql = /\bpostgresql_\d+\b/.exec(codeOf(call.scope.file.source))?.[0] ?? "postgresql";
  return (row.override ?? []).map((binding) =>
    binding
      .replaceAll("@{major}", gem.version.split(".")[0] ?? "")
      .replaceAll("@{postgresql}", `@{${postgresql}}`)
      .replace("@{download}", () => download),
  );
}

/**
 * Adds the recipe's override for the gem. The fix is optional unless the override has been tested in a build.
 *
 *   Before: bundlerEnv { … }
 *   After:  bundlerEnv { … gemConfig = defaultGemConfig // { rdkafka = attrs: { RDKAFKA_EXT_PATH = …; }; }; }
 */
export function insertOverride(call: Call, recipe: Recipe, gem: Variant): Fix | undefined {
  if (!isValidVariant(gem) || !recipe.override) return undefined;
  const bindings = bindingsOf(call, recipe, gem);
  const edits = addOverride(call, gem.name, (qualify) => {
    const own = setLiteral(bindings.map((it) => render(it, qualify)));
    if (!recipe.extendsDefault) return `attrs: ${own}`;
    return `attrs:\n  let base = ${defaultsFor(gem.name, qualify)}; in\n  base // ${indented(own)}`;
  });
  const downloads = downloadsFor(recipe, gem).map(({ url, mark }) => ({ url, mark }));
  const file = edits?.at(-1)?.file;
  const action = file && downloads.length > 0 ? ({ name: "prefetch", file, downloads } as const) : undefined;
  const make = recipe.confidence === "built" ? safeFix : optionalFix;
  const fix = worthTrying(make(`add-gem-config:${gem.name}`, `Add a gemConfig entry for ${gem.name}`, edits, action));
  return fix && recipe.confidence === "guess" ? { ...fix, isGuess: true } : fix;
}

/**
 * Brings back nixpkgs' entry for one gem, in a call that drops the defaults.
 *
 *   Before: gemConfig = { };
 *   After:  gemConfig = { curb = defaultGemConfig.curb or (_: { }); };
 */
export function restoreDefault(call: Call, gem: string): Fix | undefined {
  const edits = addOverride(call, gem, (qualify) => `${qualify("defaultGemConfig")}.${printKey(gem)} or (_: { })`);
  return worthTrying(optionalFix(`add-gem-config:${gem}`, `Add a gemConfig entry for ${gem}`, edits));
}

/**
 * Gives auto-patchelf more libraries, in the override that keeps a gem precompiled.
 *
 *   Before: buildInputs = [ stdenv.cc.cc.lib ];
 *   After:  buildInputs = [ stdenv.cc.cc.lib zlib ];
 */
export function addBuildInputs(call: Call, gem: string, packages: readonly string[]): Fix | undefined {
  const { node, scope } = call.gemConfig.overrides.get(gem)?.attribute.value ?? {};
  if (!node || !scope) return undefined;
  const { source } = scope.file;
  const [list, second] = textAt(source.text, node).matchAll(/\bbuildInputs\s*=\s*\[[\w\s.-]*?(?=\s*\])/g);
  const listed = list?.[0].toLowerCase().split(/[\s.[]/) ?? [];
  if (!list || second || packages.some((it) => listed.includes(it.toLowerCase()))) return undefined;
  const end = node.start + list.index + list[0].length;
  const edits = inCallScope(call, scope, (qualify) => [insert(source, end, ` ${packages.map(qualify).join(" ")}`)]);
  const title = `Add ${listOf(packages)} to the buildInputs of ${gem}`;
  return worthTrying(optionalFix(`add-build-inputs:${gem}:${packages.join()}`, title, edits));
}

/** `value` is a Nix string from the table, such as `"${@{tailwindcss}}/bin"`. */
function variableOf(name: string, value: string): ShellVariable {
  const [, owner, text = ""] = /^"(?:\$\{@\{([\w.-]+)\}\})?(.*)"$/.exec(value) ?? [];
  return { name, packages: owner ? [owner] : [], text, nix: (qualify) => render(value, qualify) };
}

/**
 * Sets the variable through which the gem finds what it needs.
 *
 *   Before: mkShell { … }
 *   After:  mkShell { … TAILWINDCSS_INSTALL_DIR = "${tailwindcss_4}/bin"; }
 */
export function setVariable(shell: DeclaredShell | undefined, { variable }: Recipe): Fix | undefined {
  if (!shell || !variable) return undefined;
  const edits = editorOf(shell).setVariable(shell, variableOf(variable.name, variable.value));
  const make = variable.isRisky ? optionalFix : safeFix;
  return worthTrying(make(`set-variable:${variable.name}`, `Set ${variable.name} in the shell`, edits));
}
