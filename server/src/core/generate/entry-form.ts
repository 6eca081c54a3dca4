import { configures, selectsVariantOf } from "../project/discovery/gem-config";
import { usesMusl } from "../project/environment/systems";
import { variantOfEntry } from "../project/gems/locked-gems";
import { mainSpec } from "../project/gems/specs";
import type { Placement } from "../project/gems/placement";
import type { Project } from "../project/project";
import { admits } from "../ruby/engines";
import { COMMON_SYSTEMS, isMusl, RUBY, runsOn, variantFor } from "../ruby/platform";
import type { Spec } from "../syntax/lockfile";
import { unique } from "../text/collections";
import type { OldGemset } from "./old-gemset";

/** Which of a gem's locked variants go into its gemset entry. */
export type EntryForm = { readonly name: string; readonly specs: readonly [Spec, ...Spec[]] } & Readonly<
  /** One source: a source gem, a git or path gem, or one precompiled gem that the entry names. */
  | { kind: "single"; main: Spec }
  /** ruby-nix: the source gem if it is locked, and every precompiled one. */
  | { kind: "targets"; main?: Spec; targets: readonly Spec[] }
  /** Stock nixpkgs, with an override that selects a precompiled gem by system. */
  | { kind: "variants"; main: Spec; variants: ReadonlyMap<string, Spec> }
  /** `gemConfig` picks the file. The entry names no platform. */
  | { kind: "configured"; main: Spec }
  /** Like "configured", and the old entry has the same version. Its hash is the user's choice, so it is kept. */
  | { kind: "kept" }
  /** Only precompiled gems are locked, and nothing tells Nix to use one. */
  | { kind: "unbuildable" }
>;

/** A fixed order, so that the result is the same on every machine. The project's systems are not. */
const PREFERENCE = ["x86_64-linux", ...COMMON_SYSTEMS];

/** The locked variant that replaces the one that the old entry names. */
function replacementFor(platform: string, specs: readonly Spec[]): Spec | undefined {
  const system = COMMON_SYSTEMS.find((it) => runsOn(platform, it));
  return specs.find((spec) => spec.platform === platform) ?? (system ? variantFor(specs, system) : undefined);
}

export function chooseForm(
  project: Project,
  oldGemset: OldGemset,
  specs: readonly [Spec, ...Spec[]],
  placement: Placement | undefined,
  precompiled: readonly string[],
): EntryForm {
  const { name, source } = specs[0];
  const main = mainSpec(specs, PREFERENCE);
  const others = specs.filter(({ platform, version }) => platform !== RUBY && version === main.version);
  const sourceGem = main.platform === RUBY ? main : undefined;
  const old = oldGemset.entryOf(name);
  const { bundles } = project;
  if (source.type !== "gem") return { name, specs, kind: "single", main };

  const isRubyNix = bundles.some(({ builder }) => builder === "ruby-nix");
  if (oldGemset.dialect.targets || old?.targets || (isRubyNix && (!sourceGem || precompiled.includes(name)))) {
    // ruby-nix would build a musl target on glibc too.
    const glibc = others.filter(({ platform }) => !isMusl(platform));
    const keepsMusl = glibc.length === others.length || usesMusl(project) || (!sourceGem && glibc.length === 0);
    return { name, specs, kind: "targets", main: sourceGem, targets: keepsMusl ? others : glibc };
  }
  const isSelected =
    old?.variants ||
    precompiled.includes(name) ||
    bundles.some((it) => it.gemConfig.overrides.get(name)?.selectsVariant) ||
    (!sourceGem && bundles.some(({ gemConfig }) => selectsVariantOf(gemConfig, name)));
  const variants = new Map(
    unique([...COMMON_SYSTEMS, ...(old?.variants?.keys() ?? []), ...project.systems]).flatMap((system) => {
      const variant = variantFor(others, system);
      return variant ? [[system, variant] as const] : [];
    }),
  );
  if (isSelected && variants.size > 0) return { name, specs, kind: "variants", main, variants };

  const named = old && variantOfEntry(old)?.platform;
  const chosen = (named && named !== RUBY ? replacementFor(named, others) : undefined) ?? sourceGem;
  if (chosen) return { name, specs, kind: "single", main: chosen };
  if (old?.hasSrc || bundles.some(({ gemConfig }) => configures(gemConfig, name, "src", "version", "platform"))) {
    const isKept = oldGemset.gemset && old?.version?.value === main.version;
    return isKept ? { name, specs, kind: "kept" } : { name, specs, kind: "configured", main };
  }
  const isForOtherEngine = placement && admits(placement.platforms, { engine: "ruby" }) === false;
  const isJruby = bundles.some(({ ruby }) => ruby.engine === "jruby");
  return isForOtherEngine || isJruby ? { name, specs, kind: "single", main } : { name, specs, kind: "unbuildable" };
}

/** The variants that need a hash in the entry. */
export function hashedSpecs(form: EntryForm): Spec[] {
  if (form.kind === "unbuildable" || form.kind === "kept") return [];
  const targets = form.kind === "targets" ? form.targets : [];
  const others = form.kind === "variants" ? form.variants.values() : targets;
  return unique([...(form.main ? [form.main] : []), ...others]).filter(({ source }) => source.type !== "path");
}

/** What the entry lists as `dependencies`: those of the variants that Nix may install, Bundler included. */
export function dependenciesOfForm(form: EntryForm): string[] {
  const native = form.specs.filter(({ platform }) => COMMON_SYSTEMS.some((system) => runsOn(platform, system)));
  const main = "main" in form ? form.main : undefined;
  const selected = form.kind === "variants" ? form.variants.values() : [];
  const candidates = native.length > 0 ? native : form.specs;
  const used = main ? [main, ...selected] : candidates;
  return unique(used.flatMap((spec) => spec.dependencies.map(({ name }) => name)));
}
