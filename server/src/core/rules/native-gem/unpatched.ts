// A precompiled gem that Nix installs on Linux, whose ELF files look for a loader and libraries in the usual places.

import { addBuildInputs, insertOverride } from "../../fixes/native-needs";
import type { Call } from "../../project/discovery/call";
import type { Override } from "../../project/discovery/gem-config";
import type { Bundle } from "../../project/gems/bundle";
import { packageFor, packagesFor, variantRecipeOf } from "../../project/gems/derived-recipes";
import { describeNeeds } from "../../project/gems/need-words";
import { hasEntryInNixpkgs, isBuiltAsIs, keptOnLinux } from "../../project/gems/needs";
import type { Project } from "../../project/project";
import { spellingsOf } from "../../ruby/libraries";
import { nativeGemOf } from "../../ruby/native-gems";
import { CXX_LIBRARY } from "../../ruby/recipes";
import type { Need } from "../../syntax/gem-source/model";
import type { Spec } from "../../syntax/lockfile";
import { textAt } from "../../text/source";
import { describeGem, placeOfGem } from "../gem-places";
import { note, type Report } from "../rule";

type Problem = Pick<Report, "fixes"> & { readonly text: string };

function withoutOverride(call: Call, spec: Spec, needs: readonly Need[]): Problem | undefined {
  const row = nativeGemOf(spec.name, spec.version);
  const recipe = variantRecipeOf(needs) ?? (row?.isPrecompiled ? row : undefined);
  const fixes = [recipe && insertOverride(call, recipe, spec)];
  return (
    recipe && {
      text: `needs extra setup to work with Nix. It ${recipe.needs}. There is no gemConfig entry that patches this gem`,
      fixes,
    }
  );
}

/** The override that selects a variant patches it, and so fails on any library that it does not list. */
function withOverride(call: Call, spec: Spec, needs: readonly Need[], { attribute }: Override): Problem | undefined {
  const { node, scope } = attribute.value;
  const text = textAt(scope.file.source.text, node);
  const inputs = /\bbuildInputs\s*=\s*\[([^\]]*)\]\s*;/.exec(text)?.[1];
  if (inputs === undefined || text.includes("autoPatchelfIgnoreMissingDeps")) return undefined;
  const listed = inputs.split(/\s+/).filter((it) => it && !it.endsWith(CXX_LIBRARY));
  const isLacking = (need: Need) => {
    const wanted = packageFor(need);
    // For a library that our table does not know, any listed package may be the one that provides it.
    if (wanted === undefined) return listed.length === 0;
    return !inputs.includes(wanted) && !spellingsOf([wanted]).test(inputs);
  };
  const lacking = needs.filter((need) => need.kind === "elf" && need.name !== undefined && isLacking(need));
  if (lacking.length === 0) return undefined;
  const isFixable = lacking.every((need) => packageFor(need) !== undefined);
  return {
    text: `will fail to build, because auto-patchelf will not find a library. The gem ${describeNeeds(lacking)}, which its gemConfig entry does not list`,
    fixes: isFixable ? [addBuildInputs(call, spec.name, packagesFor(lacking))] : [],
  };
}

export function unpatched(project: Project, bundle: Bundle, spec: Spec): Report[] {
  const { call, gemConfig } = bundle;
  const variant = keptOnLinux(project, bundle, spec);
  if (!call || !variant || !isBuiltAsIs(bundle, spec.name)) return [];
  const needs = project.facts.needsOf(variant) ?? [];
  const override = gemConfig.overrides.get(spec.name);
  // nixpkgs' entry is applied to a precompiled gem too, and may give it anything.
  if (!override && gemConfig.hasDefaults && hasEntryInNixpkgs(project, bundle, spec.name)) return [];
  const problem = override ? withOverride(call, spec, needs, override) : withoutOverride(call, spec, needs);
  if (!problem) return [];
  return [
    {
      severity: "warning",
      gems: [spec.name],
      code: "precompiled-not-patched",
      at: placeOfGem(project, spec),
      message: `${describeGem(project, spec)} ${problem.text}.`,
      related: [note(call.at, "Nix builds the gem here")],
      fixes: problem.fixes,
    },
  ];
}
