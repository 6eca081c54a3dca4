import { dirname, resolve } from "node:path";
import { keysOf, member, setOf } from "../nix/data";
import { type Digest, parseHash, printHash } from "../nix/hash";
import { type Data, type DataSet, isDataList, NixPath } from "../nix/print";
import { relativePath } from "../project/discovery/files";
import { remotesOf } from "../project/gems/specs";
import { DEFAULT_REMOTE, fullVersion } from "../ruby/gem";
import { parsePlatform, RUBY } from "../ruby/platform";
import type { Lockfile, Spec } from "../syntax/lockfile";
import { compareText, sameMembers } from "../text/collections";
import { addressOf, plainRemote, withoutCredentials } from "../text/urls";
import { dependenciesOfForm, type EntryForm } from "./entry-form";
import type { Filters } from "./filters";
import type { OldGemset } from "./old-gemset";

export interface GemHash {
  readonly digest: Digest;
  /** The remote where the gem was found. */
  readonly remote?: string;
}

export interface EntryInputs {
  readonly oldGemset: OldGemset;
  readonly lockfile: Lockfile;
  /** The Gemfile's folder. Paths in the lockfile are relative to it. */
  readonly root: string;
  readonly gemsetPath: string;
  readonly hashes: ReadonlyMap<Spec, GemHash>;
}

const SOURCE_KEYS = ["remotes", "url", "rev", "fetchSubmodules", "path", "sha256", "hash"];

function hashText(spec: Spec, old: Data | undefined, { hashes, oldGemset }: EntryInputs): string {
  const digest = hashes.get(spec)?.digest;
  if (!digest) throw new Error(`No hash was found for ${spec.name}.`);
  const hash = typeof old === "string" ? parseHash(old) : undefined;
  if (hash?.kind !== "digest") return printHash(digest, oldGemset.dialect.spelling);
  return hash.digest === digest && typeof old === "string" ? old : printHash(digest, hash.spelling);
}

/** Whether an old URL still matches a locked one. The old URL may be more secure, but not less. */
function matchesLockedUrl(old: Data | undefined, locked: string): old is string {
  if (typeof old !== "string" || old !== withoutCredentials(old)) return false;
  return (
    plainRemote(old) === plainRemote(locked) ||
    (old.startsWith("https:") && /^(http|git):/.test(locked) && addressOf(old) === addressOf(locked))
  );
}

function remotesFor(spec: Spec, old: DataSet, { hashes, oldGemset }: EntryInputs): Data | undefined {
  const locked = remotesOf(spec.source).map(plainRemote);
  const found = hashes.get(spec)?.remote;
  const written = old.remotes ?? (old.type === "gem" || oldGemset.dialect.early ? [DEFAULT_REMOTE] : []);
  const isRight =
    isDataList(written) &&
    written.length > 0 &&
    written.every((it) => locked.some((remote) => matchesLockedUrl(it, remote))) &&
    (!found || written.some((it) => matchesLockedUrl(it, found)));
  if (isRight || locked.length === 0) return old.remotes;
  return found ? [plainRemote(found)] : locked;
}

/** The Gemfile may be in a subfolder of the source. An old path then starts with that subfolder, and is kept. */
function basedPathFor(locked: string, old: Data | undefined, base: string): NixPath {
  const fresh = new NixPath(locked, base);
  const isRight = old instanceof NixPath && old.base === base && `/${old.normal}`.endsWith(`/${fresh.normal}`);
  return isRight ? old : fresh;
}

function pathFor(spec: Spec, old: Data | undefined, { root, gemsetPath, oldGemset }: EntryInputs): Data {
  const locked = spec.source.remotes[0]?.value ?? ".";
  const folder = dirname(gemsetPath);
  const target = resolve(root, locked);
  // ruby-nix drops path gems, and its generator writes the lockfile's text.
  if (oldGemset.dialect.targets && !(old instanceof NixPath)) return locked;
  if (old instanceof NixPath && !old.base && resolve(folder, old.path) === target) return old;
  const base = (old instanceof NixPath && old.base) || oldGemset.dialect.base;
  if (base && !locked.startsWith("/")) return basedPathFor(locked, old, base);
  return new NixPath(locked.startsWith("/") ? locked : relativePath(folder, target));
}

/** The old `source`, with new values for the fields that we generate. */
function sourceFor(spec: Spec, previous: Data | undefined, inputs: EntryInputs): DataSet {
  const old = setOf(previous);
  const extras = Object.fromEntries(Object.entries(old).filter(([key]) => !SOURCE_KEYS.includes(key)));
  const { type, options, remotes } = spec.source;
  if (type === "path") return { ...extras, type, path: pathFor(spec, old.path, inputs) };
  const sha256 = hashText(spec, old.sha256, inputs);
  if (type === "gem") return { ...extras, type, sha256, remotes: remotesFor(spec, old, inputs) };
  const url = withoutCredentials(remotes[0]?.value ?? "");
  const fetchSubmodules = options.get("submodules")?.value === "true";
  return {
    ...extras,
    type,
    sha256,
    url: matchesLockedUrl(old.url, url) ? old.url : url,
    rev: options.get("revision")?.value,
    fetchSubmodules,
  };
}

function targetsFor(specs: readonly Spec[], previous: Data | undefined, inputs: EntryInputs): Data {
  const old = isDataList(previous) ? previous : [];
  const indexOfTarget = (target: Data | undefined) => old.findIndex((it) => member(it, "target") === target);
  const targets = specs.map((spec) => {
    const { cpu = null, os } = parsePlatform(spec.platform);
    return {
      targetCPU: cpu,
      targetOS: os,
      ...sourceFor(spec, old[indexOfTarget(spec.platform)], inputs),
      target: spec.platform,
    };
  });
  const keyOf = (target: DataSet) => JSON.stringify([target.remotes, target.sha256]);
  const isSameSet = targets.every(({ target }) => indexOfTarget(target) >= 0);
  return targets.sort((a, b) =>
    isSameSet ? indexOfTarget(a.target) - indexOfTarget(b.target) : compareText(keyOf(a), keyOf(b)),
  );
}

function passthruFor(form: EntryForm, previous: Data | undefined, inputs: EntryInputs): Data | undefined {
  const { variants: old, ...extras } = setOf(previous);
  if (form.kind !== "variants") {
    if (old === undefined) return previous;
    return keysOf(extras).length > 0 ? extras : undefined;
  }
  const variants = [...form.variants].map(([system, spec]): [string, Data] => {
    const variant = setOf(member(old, system));
    return [system, { ...variant, platform: spec.platform, sha256: hashText(spec, variant.sha256, inputs) }];
  });
  return { ...extras, variants: Object.fromEntries(variants) };
}

function dependenciesFor(
  form: EntryForm,
  { dependencies: old, version }: DataSet,
  { lockfile }: EntryInputs,
): Data | undefined {
  const all = dependenciesOfForm(form);
  // nixpkgs provides its own Bundler, and a dependency without an entry would make the evaluation fail.
  const names = all.filter((name) => name !== "bundler" && lockfile.gems.has(name)).sort();
  if (isDataList(old) && sameMembers<Data>(old, names)) return old;
  // bundix writes an empty list where Bundler was the only dependency.
  return names.length > 0 || (all.length > 0 && version === undefined) ? names : undefined;
}

/** A gem's old entry with the changes applied. Unknown keys were added by the user, and are kept. */
export function entryFor(form: EntryForm, filters: Filters | undefined, inputs: EntryInputs): Data | undefined {
  const { oldGemset } = inputs;
  const previous = member(oldGemset.data, form.name);
  if (form.kind === "unbuildable" || form.kind === "kept") return previous;
  const old = setOf(previous);
  const spec = form.main ?? form.specs[0];
  const mayNamePlatform = form.kind === "single" || form.kind === "variants";
  const named = mayNamePlatform && spec.source.type === "gem" && spec.platform !== RUBY;
  const hasSuffix = named && old.platform === undefined && typeof old.version === "string" && old.version.includes("-");
  // The default platform is not written, unless the user has written it.
  const defaultPlatform = old.platform === RUBY ? RUBY : undefined;
  const targets = form.kind === "targets" ? form.targets : [];
  const source = form.main ? sourceFor(form.main, old.source, inputs) : null;
  const isMarked = form.kind === "targets" && oldGemset.dialect.marksSource && keysOf(setOf(old.source)).length === 0;
  const hasTargets =
    form.kind === "targets" || old.targets !== undefined || (oldGemset.dialect.targets && previous === undefined);
  return {
    ...old,
    ...(filters && { groups: filters.groups, platforms: filters.platforms }),
    version: hasSuffix ? fullVersion(spec) : spec.version,
    platform: named && !hasSuffix ? spec.platform : defaultPlatform,
    dependencies: dependenciesFor(form, old, inputs),
    source: source && isMarked ? { ...source, target: RUBY } : source,
    targets: hasTargets ? targetsFor(targets, old.targets, inputs) : undefined,
    passthru: passthruFor(form, old.passthru, inputs),
  };
}
