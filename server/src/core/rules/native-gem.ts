import type { Bundle } from "../project/gems/bundle";
import { bundlerShells, sourceSpecs } from "../project/gems/needs";
import { type PathGem, pathGemsOf } from "../project/gems/path-gems";
import { usesOwnGemfile } from "../project/gems/start-up";
import type { Project } from "../project/project";
import { placeOfGem } from "./gem-places";
import { inBundle } from "./native-gem/in-bundle";
import { inShell } from "./native-gem/in-shell";
import { unmetOwnExtensions } from "./native-gem/own-extension";
import { unpatched } from "./native-gem/unpatched";
import { note, type Report, type Rule } from "./rule";

function uncompiledPathGem(project: Project, bundle: Bundle, { spec, gemspec }: PathGem): Report | [] {
  const { call } = bundle;
  const at = gemspec?.extensionsAt;
  if (!call || !at || bundle.buildStatusOf(spec.name) !== "built" || usesOwnGemfile(project, call)) return [];
  if (bundle.gemConfig.overrides.has(spec.name)) return [];
  return {
    severity: "warning",
    code: "path-gem-not-compiled",
    gems: [spec.name],
    at: placeOfGem(project, spec),
    message: `${spec.name} has a native extension, but nixpkgs does not compile path gems, so loading it will fail. Get it from git or a registry instead.`,
    related: [note(at, "The extension is declared here")],
  };
}

export const nativeGem: Rule = {
  id: "native-gem",
  summary: "A gem needs a library, the network, Rust or a prebuilt program that Nix does not give it.",
  dependsOnSystem: true,
  *check(project) {
    const specs = sourceSpecs(project);
    for (const bundle of project.bundles) {
      yield* pathGemsOf(project).flatMap((it) => uncompiledPathGem(project, bundle, it));
      yield* specs.flatMap((spec) => inBundle(project, bundle, spec) ?? []);
      for (const [spec] of project.lockfile?.gems.values() ?? []) yield* unpatched(project, bundle, spec);
    }
    for (const shell of bundlerShells(project)) yield* specs.flatMap((spec) => inShell(project, shell, spec));
    yield* unmetOwnExtensions(project);
  },
};
