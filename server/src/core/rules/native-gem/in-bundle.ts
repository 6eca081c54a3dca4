// A source gem that Nix builds.

import { asOptional } from "../../fixes/fix";
import { pinOlder } from "../../fixes/gemfile-lines";
import { setLibraryPath } from "../../fixes/library-path";
import { insertOverride, restoreDefault, setVariable } from "../../fixes/native-needs";
import { takePrecompiled } from "../../fixes/precompiled";
import type { Call } from "../../project/discovery/call";
import { setsVariable, shellsWith } from "../../project/discovery/nix-sources";
import { environmentOf } from "../../project/environment/environment";
import type { Bundle } from "../../project/gems/bundle";
import { HOLLOW_GEM, isHollow } from "../../project/gems/hollow-gems";
import { buildsSourceGem, hasEntryInNixpkgs, isBuiltAsIs, recipeOf } from "../../project/gems/needs";
import type { Project } from "../../project/project";
import type { Recipe } from "../../ruby/recipes";
import type { Spec } from "../../syntax/lockfile";
import { describeGem, placeOfGem } from "../gem-places";
import { note, type Report, type Severity } from "../rule";
import { isLoadable, isUnmet, mayBeHarmless } from "./loaded";

/** What the gem's entry in nixpkgs' defaultGemConfig does for this version of the gem. */
type Coverage = "serves" | "none" | "for later releases" | "breaks" | "may break";

function coverageOf(project: Project, bundle: Bundle, gem: string, recipe: Recipe): Coverage {
  const { coveredFrom, isDefaultForLater, brokenDefault } = recipe;
  const { configuredGems, newestRelease, oldestRelease } = environmentOf(project, bundle).nixpkgs;
  const isTooOld = !configuredGems && coveredFrom && newestRelease && newestRelease < coveredFrom;
  if (isTooOld || !hasEntryInNixpkgs(project, bundle, gem)) return "none";
  if (isDefaultForLater) return "for later releases";
  if (!brokenDefault) return "serves";
  const { brokenFrom, mayBeMendedFrom, mendedFrom } = brokenDefault;
  const oldest = oldestRelease ?? newestRelease;
  if (brokenFrom && newestRelease && newestRelease < brokenFrom) return "serves";
  if (mendedFrom && (!oldest || oldest >= mendedFrom)) return "serves";
  return !mayBeMendedFrom || (oldest ?? "") < mayBeMendedFrom ? "breaks" : "may break";
}

function severityAndReason(
  coverage: Coverage,
  { gemConfig }: Bundle,
  { brokenDefault }: Recipe,
): [Severity, string] | undefined {
  if (coverage === "none") return ["warning", "There is no gemConfig entry for this gem."];
  if (coverage === "for later releases")
    return ["information", "nixpkgs' default entry for it is written for later versions of the gem."];
  // The gem-config-replaces-defaults rule has the warning for this.
  if (!gemConfig.hasDefaults)
    return ["information", "nixpkgs' defaultGemConfig would handle that, but your gemConfig replaces it."];
  if (!brokenDefault || coverage === "serves") return undefined;
  if (coverage === "breaks") return ["warning", brokenDefault.reason];
  return ["information", `${brokenDefault.reason} This may be fixed in nixpkgs ${brokenDefault.mayBeMendedFrom}.`];
}

/** Whether the shell has what the gem looks for when it runs. */
function isProvided(project: Project, { variable, loads, shell }: Recipe): boolean {
  if (variable) return setsVariable(project, variable.name);
  return !shell && !!loads?.length && loads.every((it) => isLoadable(project, it));
}

function fixesFor(project: Project, bundle: Bundle, call: Call, spec: Spec, recipe: Recipe, coverage: Coverage) {
  const [shell] = shellsWith(project, call);
  const canOverride = coverage !== "none" || !recipe.extendsDefault;
  const own = canOverride ? insertOverride(call, recipe, spec) : undefined;
  const entry = coverage === "serves" && !recipe.override ? restoreDefault(call, spec.name) : own;
  // If the call drops nixpkgs' entry, or that entry may work, our override is only an optional fix.
  const isNeeded = coverage === "none" || (coverage === "breaks" && bundle.gemConfig.hasDefaults);
  const override = isNeeded ? entry : asOptional(entry);
  const precompiled = takePrecompiled(project, bundle, spec, recipe.hasVariants);
  const older = pinOlder(project, recipe.older);
  // A variable of the shell does not reach the build.
  if (recipe.shell) return [override, asOptional(precompiled), older];
  const path = coverage === "serves" ? undefined : setLibraryPath(project, shell, recipe.loads ?? []);
  if (coverage !== "none") return [override, path, asOptional(precompiled), older];
  const variable = setVariable(shell, recipe);
  if (!isHollow(project, spec) || recipe.isMinor) return [variable, override, path, asOptional(precompiled), older];
  return variable?.kind === "safe" ? [variable, override, precompiled] : [precompiled, variable, override];
}

export function inBundle(project: Project, bundle: Bundle, spec: Spec): Report | undefined {
  const { call, gemConfig } = bundle;
  const { name } = spec;
  const recipe = recipeOf(project, spec, (need) => isUnmet(project, need));
  if (!call || !recipe || !isBuiltAsIs(bundle, name) || gemConfig.overrides.has(name)) return undefined;
  if (!buildsSourceGem(project, bundle, name) || isProvided(project, recipe)) return undefined;
  const coverage = coverageOf(project, bundle, name, recipe);
  const [severity, cause] = severityAndReason(coverage, bundle, recipe) ?? [];
  if (!severity) return undefined;
  const isDoubtful = recipe.isMinor || (recipe.loads && !recipe.shell && mayBeHarmless(project, name));
  const needs = isDoubtful || severity === "information" ? "may need" : "needs";
  return {
    severity: isDoubtful ? "information" : severity,
    code: isHollow(project, spec) ? HOLLOW_GEM : "build-lacks-input",
    gems: [name],
    at: placeOfGem(project, spec),
    message: `${describeGem(project, spec)} ${needs} extra setup to work with Nix. It ${recipe.needs}. ${cause}`,
    related: [note(call.at, "Nix builds the gem here")],
    fixes: fixesFor(project, bundle, call, spec, recipe, coverage),
  };
}
