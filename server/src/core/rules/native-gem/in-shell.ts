// A source gem that plain Bundler installs. Bundler has network access, so only packages can be missing.

import { safeFix, worthTrying } from "../../fixes/fix";
import { setLibraryPath } from "../../fixes/library-path";
import { setVariable } from "../../fixes/native-needs";
import { addPackages } from "../../fixes/shell-edits";
import { namesOf } from "../../nix/value";
import { hasCommand, setsVariable, usesName } from "../../project/discovery/nix-sources";
import type { DeclaredShell } from "../../project/environment/declared-shell";
import { packageFor } from "../../project/gems/derived-recipes";
import { HOLLOW_GEM, isHollow } from "../../project/gems/hollow-gems";
import { recipeOf } from "../../project/gems/needs";
import { isCompiledByBundler, isForcedToSource } from "../../project/gems/variants";
import type { Project } from "../../project/project";
import { LIBRARIES, OFTEN_PROPAGATED, spellingsOf, TOOLS } from "../../ruby/libraries";
import { nativeGemOf } from "../../ruby/native-gems";
import { type Recipe, RUST_SHELL } from "../../ruby/recipes";
import type { Need } from "../../syntax/gem-source/model";
import type { Spec } from "../../syntax/lockfile";
import { listOf } from "../../text/words";
import { describeGem, placeOfGem } from "../gem-places";
import { note, type Report } from "../rule";
import { isLoadable, isUnmet, mayBeHarmless } from "./loaded";

type Problem = Pick<Report, "severity" | "message" | "fixes" | "code">;

/** A shell hook may point the compiler to headers that are not installed. */
export function findsHeaders(project: Project): boolean {
  return setsVariable(project, /^(CPATH|C_INCLUDE_PATH|PKG_CONFIG_PATH)$/) || hasCommand(project, /--with-[\w-]+[= ]/);
}

/** Whether the shell has a package that matches the pattern, and its headers. */
function availabilityOf(project: Project, shell: DeclaredShell, pattern: RegExp): "enough" | "no headers" | "nothing" {
  const providers = shell.packages.filter(({ value }) => pattern.test(namesOf(value).join(".")));
  if (providers.length === 0) return usesName(project, pattern) ? "enough" : "nothing";
  return providers.every((it) => it.lacksHeaders) && !findsHeaders(project) ? "no headers" : "enough";
}

function isLacking(project: Project, shell: DeclaredShell, need: Need): boolean {
  if (need.kind === "ffi") return isUnmet(project, need, shell);
  if (need.kind === "rust") return availabilityOf(project, shell, RUST_SHELL.pattern) !== "enough";
  const attribute = packageFor(need);
  return attribute !== undefined && availabilityOf(project, shell, spellingsOf([attribute])) !== "enough";
}

/** The machine's own programs stay on PATH, and one library may bring in another. */
export function mayComeAnyway(shell: DeclaredShell, packages: readonly string[]): boolean {
  const names = shell.packages.map(({ value }) => namesOf(value).at(-1) ?? "");
  const hasLibrary = LIBRARIES.some(({ attribute }) => !packages.includes(attribute) && names.includes(attribute));
  return packages.every((it) => TOOLS.has(it) || (hasLibrary && OFTEN_PROPAGATED.includes(it)));
}

function whenBuilt(project: Project, shell: DeclaredShell, spec: Spec, recipe: Recipe): Problem | undefined {
  const availability = recipe.shell && availabilityOf(project, shell, recipe.shell.pattern);
  const isSet = recipe.variable && setsVariable(project, recipe.variable.name);
  if (!recipe.shell || availability === "enough" || isSet) return undefined;
  const has = (attribute: string) =>
    shell.packages.some((it) => !it.lacksHeaders && namesOf(it.value).at(-1) === attribute);
  const packages = recipe.shell.packages.filter((it) => !has(it));
  const [problem, title] =
    availability === "no headers"
      ? [
          `${shell.provider} installs that package without its headers`,
          `Add the headers of ${packages[0]} to the shell`,
        ]
      : ["the shell does not provide that", `Add ${listOf(packages)} to the shell`];
  const isDerived = !nativeGemOf(spec.name, spec.version)?.shell;
  return {
    severity: isDerived && mayComeAnyway(shell, packages) ? "information" : "warning",
    code: "shell-lacks-package",
    message: `will probably fail to install in this shell. It ${recipe.shell.needs ?? recipe.needs}, but ${problem}.`,
    fixes: [
      packages.length > 0
        ? worthTrying(safeFix(`add-packages:${packages.join()}`, title, addPackages(shell, packages)))
        : setVariable(shell, recipe),
    ],
  };
}

function whenLoaded(project: Project, shell: DeclaredShell, spec: Spec, recipe: Recipe): Problem | undefined {
  const lacking = recipe.loads?.filter((it) => !isLoadable(project, it, shell));
  if (!lacking || (lacking.length === 0 && !recipe.isMinor)) return undefined;
  return {
    severity: recipe.isMinor || mayBeHarmless(project, spec.name) ? "information" : "warning",
    code: "library-not-loadable",
    message: `will probably fail to load in this shell. It ${recipe.needs}, but the shell does not provide that.`,
    fixes: [setLibraryPath(project, shell, lacking)],
  };
}

function whenForced(project: Project, shell: DeclaredShell, spec: Spec, recipe: Recipe): Problem | undefined {
  const isSet = recipe.variable && setsVariable(project, recipe.variable.name);
  if (isSet || !isForcedToSource(project, spec.name) || !isHollow(project, spec)) return undefined;
  return {
    severity: recipe.isMinor ? "information" : "warning",
    code: HOLLOW_GEM,
    message: `will be incomplete, because force_ruby_platform makes Bundler install its source gem. It ${recipe.needs}.`,
    fixes: [setVariable(shell, recipe)],
  };
}

function isTakenFromNixpkgs(project: Project, gem: string): boolean {
  const escaped = gem.replace(/\W/g, "\\$&");
  return (
    usesName(project, /withPackages|rubyPackages/) && usesName(project, new RegExp(`(?<![\\w-])${escaped}(?![\\w-])`))
  );
}

export function inShell(project: Project, shell: DeclaredShell, spec: Spec): Report[] {
  const recipe = recipeOf(project, spec, (need) => isLacking(project, shell, need));
  if (!recipe || !isCompiledByBundler(project, spec) || isTakenFromNixpkgs(project, spec.name)) return [];
  const problems = [whenBuilt, whenLoaded, whenForced].flatMap((check) => check(project, shell, spec, recipe) ?? []);
  return problems.map((problem) => ({
    ...problem,
    gems: [spec.name],
    at: placeOfGem(project, spec),
    message: `${describeGem(project, spec)} ${problem.message}`,
    related: [note(shell.at, "The shell is defined here")],
  }));
}
