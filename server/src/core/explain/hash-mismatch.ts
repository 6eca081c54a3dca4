import { writeHash } from "../fixes/fill-hash";
import { optionalFix, safeFix } from "../fixes/fix";
import { platformFixes } from "../fixes/precompiled";
import { bindingsIn, type Expression } from "../nix/expression";
import { type Digest, digestOf, parseHash, printHash, SRI } from "../nix/hash";
import { type Download, downloadsOf, knownDigest, ownerOfDigest } from "../project/gems/locked-gems";
import { isUnlockedSource } from "../project/gems/variants";
import type { Project } from "../project/project";
import { fullName } from "../ruby/gem";
import { RUBY } from "../ruby/platform";
import { replace } from "../text/edit";
import { locate, type SourceFile, textAt } from "../text/source";
import { type Diagnosis, entriesOf, entryNamed, type LogReader } from "./diagnosis";
import { matchLog } from "./patterns";

interface Mismatch {
  /** Undefined for a placeholder. */
  readonly specified: Digest | undefined;
  readonly got: Digest;
  readonly name: string;
}

function mismatchIn(text: string, derivation: string | undefined): Mismatch | undefined {
  const { specified, got: hash = "" } = matchLog("mismatch", text) ?? {};
  const got = digestOf(hash);
  const name = derivation ?? /(?:derivation|produced path) '[^']*\/[0-9a-z]{32}-([^']+)'/.exec(text)?.[1] ?? "";
  return specified && got ? { specified: digestOf(specified), got, name } : undefined;
}

function isSpecified({ source }: Download, { specified }: Mismatch): boolean {
  const hash = source.sha256?.value;
  return hash?.kind === "digest" ? hash.digest === specified : hash?.kind === "placeholder" && !specified;
}

/** A log that is older than the gemset names a hash that is no longer there, and matches nothing. */
function downloadOf(project: Project, mismatch: Mismatch): Download | undefined {
  const downloads = entriesOf(project).flatMap((entry) => downloadsOf(project, entry));
  return downloads.find((download) => {
    const { gem, source } = download;
    // fetchgit names a checkout after its repository and the start of its revision.
    const ending = gem ? `${fullName(gem)}.gem` : `-${source.rev?.value?.slice(0, 7)}`;
    return isSpecified(download, mismatch) && (gem ? mismatch.name === ending : mismatch.name.endsWith(ending));
  });
}

/** `owner` is the platform of the variant that the hash belongs to, if that is known. */
function describeWrongHash(owner: string | undefined): string {
  if (!owner) return "does not match what Nix downloaded";
  return owner === RUBY ? "belongs to the source gem" : `belongs to the precompiled ${owner} gem`;
}

function inGemset(project: Project, download: Download, { specified, got }: Mismatch): Diagnosis {
  const { entry, gem, source } = download;
  const gems = [entry.name];
  const owner = gem && specified && ownerOfDigest(project, gem, specified);
  const specs = project.lockfile?.gems.get(entry.name);
  const bundle = project.bundles[0];
  if (specs && bundle && isUnlockedSource(project, entry.name, gem?.platform)) {
    const message = `${entry.name} is locked only as a precompiled gem (${owner || specs[0].platform}), but Nix downloaded the source gem. Changing the hash would not help, because Bundler will not accept the source gem.`;
    const fixes = platformFixes(project, bundle, specs);
    return { rules: ["platform-gem"], gems, report: { at: specs[0].nameAt, message, fixes } };
  }
  const known = gem && knownDigest(project, gem);
  const at = source.sha256?.at;
  const hash = printHash(got, SRI);
  if (known && known.digest !== got) {
    const message = `The file that Nix downloaded for ${entry.name} does not match ${known.origin}. Its hash is ${hash}. The server sent a different file, so find out why before you accept it.`;
    return { rules: ["wrong-hash"], gems, report: { at, message }, replacesFindings: true };
  }
  const problem = specified ? describeWrongHash(owner) : "is a placeholder";
  // Unless a known checksum explains the change, the user has to decide whether to accept the new hash.
  const makeFix = known || owner || !specified ? safeFix : optionalFix;
  const fix = makeFix(
    `accept-hash:${entry.name}`,
    `Use the hash that Nix got for ${entry.name}`,
    project.gemset && writeHash(project.gemset, download, got),
  );
  const report = { at, message: `The hash of ${entry.name} ${problem}. Nix got ${hash}.`, fixes: [fix] };
  return { rules: [specified ? "wrong-hash" : "missing-hash"], gems, report, replacesFindings: true };
}

function isSameHash(source: SourceFile, value: Expression, specified: Digest | undefined): boolean {
  const text = textAt(source.text, value);
  if (value.type !== "string") return !specified && /^(?:[\w.]+\.)?fake(?:Hash|Sha256)$/.test(text);
  if (value.parts.some((part) => typeof part !== "string")) return false;
  const hash = parseHash(text.slice(1, -1));
  return hash.kind === "digest" ? hash.digest === specified : hash.kind === "placeholder" && !specified;
}

/** The places in `gemConfig` that hold the hash that was specified. */
function sitesOf(project: Project, { specified }: Mismatch) {
  const sites = project.bundles.flatMap(({ gemConfig }) =>
    [...gemConfig.overrides].flatMap(([gem, { attribute }]) => {
      const { source } = attribute.value.scope.file;
      return bindingsIn(attribute.value.node)
        .flatMap((it) => (it.type === "assign" && /(hash|sha256)$/i.test(it.path.at(-1)?.name ?? "") ? it.value : []))
        .filter((value) => isSameHash(source, value, specified))
        .map((value) => ({ gem, source, value }));
    }),
  );
  return [...new Map(sites.map((site) => [site.value, site])).values()];
}

function inGemConfig(project: Project, mismatch: Mismatch): Diagnosis | undefined {
  const all = sitesOf(project, mismatch);
  const named = all.filter(({ gem }) => mismatch.name.includes(gem));
  // All placeholders look alike, so one is filled in only if the log cannot mean another one.
  const isOfAGem = mismatch.name.endsWith(".gem") || entryNamed(project, mismatch.name);
  const [site, second] = named.length > 0 || isOfAGem ? named : all;
  if (!site || second) return undefined;
  const { gem, source, value } = site;
  const hash = printHash(mismatch.got, SRI);
  const isSure = !mismatch.specified && named.length > 0;
  const fix = (isSure ? safeFix : optionalFix)(`accept-hash:${gem}`, `Use the hash that Nix got for ${gem}`, [
    replace(source, value, `"${hash}"`),
  ]);
  const problem = mismatch.specified ? "wrong" : "a placeholder";
  const message = `This hash in the gemConfig of ${gem} is ${problem}. For ${mismatch.name}, Nix got ${hash}.`;
  const report = { at: locate(source.path, value), message, fixes: [fix] };
  return { rules: [mismatch.specified ? "wrong-hash" : "missing-hash"], gems: [gem], report, replacesFindings: true };
}

export const hashMismatch: LogReader = function* ({ text, derivation }, project) {
  if (matchLog("badHash", text)) yield { rules: ["invalid-hash", "missing-hash"], gems: [] };
  const mismatch = mismatchIn(text, derivation);
  if (!mismatch) return;
  const download = downloadOf(project, mismatch);
  const diagnosis = download ? inGemset(project, download, mismatch) : inGemConfig(project, mismatch);
  if (diagnosis) yield diagnosis;
};
