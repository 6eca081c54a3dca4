// A gem that could not be built or installed.

import { regenerateFix } from "../fixes/bundle-actions";
import type { Fix } from "../fixes/fix";
import { addBuildInputs } from "../fixes/native-needs";
import { packagesFor } from "../project/gems/derived-recipes";
import { specOf } from "../project/gems/locked-gems";
import { recipeOf } from "../project/gems/needs";
import type { Project } from "../project/project";
import { unique } from "../text/collections";
import { listOf } from "../text/words";
import { adviceFor, isFromMac } from "./build-advice";
import { type BuildCause, causeOfBuild } from "./build-cause";
import { firstErrorIn } from "./first-error";
import { gemNamed, gemsIn, gemThatRaised, hasGem, otherGemNamed, ownerOf } from "./gem-lookup";
import { type Diagnosis, lineToEdit, type LogReader, placeInShell } from "./diagnosis";
import type { LogSection } from "./log";
import { ownGemBuiltIn } from "./own-build";
import { matchLog, matchLogLines } from "./patterns";
import { NOT_RECOGNISED } from "./unrecognised";

/** A gem's own findings, which may say why it failed where the log does not. */
const RULES_OF_GEM = ["native-gem", "gem-config-replaces-defaults", "platform-gem", "missing-dependency"] as const;

/** `subject` distinguishes failures of the same gem. It is the missing library, for example. */
export function nativeGemDiagnosis(
  project: Project,
  gem: string,
  subject: string,
  message: string,
  fixes: readonly (Fix | undefined)[] = [],
): Diagnosis {
  const rules = ["native-gem", "gem-config-replaces-defaults"] as const;
  if (hasGem(project, gem))
    return { rules, gems: [gem], report: { at: lineToEdit(project, gem), names: [subject], message, fixes } };
  const report = { at: placeInShell(project, gem), names: [gem, subject], message, fixes };
  const extraMessage = project.lockfile && `${gem} is not in the lockfile, so another tool may have installed it.`;
  return { rules, gems: [], report, extraMessage, replacesFindings: true };
}

/** A derivation that is named after a .gem file only downloads it. */
function gemOfDerivation(project: Project, { derivation }: LogSection): string | undefined {
  return derivation?.endsWith(".gem") ? undefined : gemNamed(project, derivation);
}

/** These run the builds of other gems, so a backtrace through them says nothing about whose build it is. */
const BUILD_TOOLS = ["bundler", "ffi-compiler", "mini_portile2", "rake", "rake-compiler", "rb_sys"];

/** An excerpt may lack RubyGems' own words. A compiler's error in a gem's build folder says as much. */
function showsFailedBuild(text: string, cause: BuildCause | undefined): boolean {
  return !!matchLog("failedBuild", text) || (cause?.kind === "code" && !!matchLog("builtGem", text));
}

function builtGemIn(project: Project, section: LogSection, cause: BuildCause | undefined): string | undefined {
  const { text } = section;
  const { name, version, path } = matchLog("builtGem", text) ?? {};
  const named = name ? gemNamed(project, `${name}-${version}`) : gemsIn(project, path ?? "")[0];
  const mentioned = name || path ? named : gemsIn(project, text).find((it) => !BUILD_TOOLS.includes(it));
  const own = name || named ? undefined : ownGemBuiltIn(project, text, cause);
  const other = name ? otherGemNamed(project, `${name}-${version}`) : ownerOf(project, path ?? "");
  const ofNix = /^j?ruby\d/.test(section.derivation ?? "") ? otherGemNamed(project, section.derivation) : undefined;
  const known = own ?? gemOfDerivation(project, section);
  return known ?? (showsFailedBuild(text, cause) ? (ofNix ?? mentioned ?? other) : undefined);
}

function missingBuildDependency(project: Project, gem: string, text: string): Diagnosis | undefined {
  const entry = project.gemset?.entries.get(gem);
  const needed = matchLog("missingGem", text)?.gem;
  if (!entry || !needed || entry.dependencies?.value?.some(({ value }) => value === needed)) return undefined;
  const message = `${gem} needs ${needed} in order to compile, but its gemset entry does not list it. This happens if the entry was generated from a precompiled gem, which has fewer dependencies than the source gem.`;
  const fixes = project.lockfile?.gems.has(needed) ? [regenerateFix(project)] : [];
  return { rules: ["missing-dependency", "platform-gem"], gems: [gem], report: { at: entry.nameAt, message, fixes } };
}

function diagnosisOf(project: Project, section: LogSection, gem: string, cause: BuildCause | undefined): Diagnosis {
  const spec = specOf(project, gem);
  // nixpkgs does not compile a path gem. It is compiled in the shell, or by a derivation that the project has written.
  const isOwn = spec?.source.type === "path";
  const isBundled = project.bundles.length > 0 && hasGem(project, gem) && !isOwn;
  const outsideBundle = section.error?.includes(".drv'") ? "derivation" : "shell";
  const builder = isBundled ? "bundle" : outsideBundle;
  const advice = cause && adviceFor({ project, gem, isOwn, builder, isMac: isFromMac(project, section.text) }, cause);
  const failed = `The native extension of ${gem} failed to build`;
  const said = cause && `${failed}. ${NOT_RECOGNISED} The build says: ${cause.quote}`;
  const message = advice ? failed + advice.text : (said ?? `${failed}, and this part of the log does not say why.`);
  const subject = cause?.kind === "lack" ? cause.names.join() : (cause?.quote ?? "");
  const diagnosis = {
    ...nativeGemDiagnosis(project, gem, subject, message, advice?.fixes),
    code: isOwn ? "shell-lacks-package" : undefined,
    quote: cause?.quote,
  };
  if (advice) return advice.isWholeCause ? { ...diagnosis, replacesFindings: true } : diagnosis;
  const needs = spec && !isOwn && !cause ? recipeOf(project, spec)?.needs : undefined;
  const extraMessage = needs ? `It ${needs}.` : diagnosis.extraMessage;
  return { ...diagnosis, rules: RULES_OF_GEM, hasNoCause: true, extraMessage };
}

export const failedBuild: LogReader = function* (section, project) {
  const { text } = section;
  const cause = causeOfBuild(text);
  const gem = builtGemIn(project, section, cause);
  if (!gem || matchLog("outOfResources", text)) return;
  const hasFailed = showsFailedBuild(text, cause) || ownGemBuiltIn(project, text, cause) === gem;
  const missing = missingBuildDependency(project, gem, text);
  if (missing) yield missing;
  // Nix shows only the last lines of a build, which may lack RubyGems' own words.
  else if (hasFailed || (section.error && cause && cause.kind !== "words"))
    yield diagnosisOf(project, section, gem, cause);
};

/** A gem failed in a way that no other reader knows. Its own findings may say why, and the first error is quoted. */
export const failureOfGem: LogReader = function* (section, project) {
  const { text, error, derivation } = section;
  if (!error || matchLog("outOfResources", text)) return;
  const quote = firstErrorIn(text);
  const built = gemOfDerivation(project, section);
  const fetched = derivation?.endsWith(".gem") ? gemNamed(project, derivation) : undefined;
  const loaded = matchLog("unloadableFile", text) && gemThatRaised(project, text);
  const gem = built ?? fetched ?? loaded;
  const rules = fetched ? (["platform-gem", "private-source"] as const) : RULES_OF_GEM;
  const message = `Nix could not build ${gem}. ${NOT_RECOGNISED} The build says: ${quote}`;
  const report = built && quote ? { at: lineToEdit(project, built), names: [quote], message } : undefined;
  if (gem) yield { rules, gems: [gem], report, quote, hasNoCause: true };
};

export const failedPatching: LogReader = function* (section, project) {
  const all = matchLogLines("unpatchable", section.text);
  const { library, path = "" } = matchLog("unpatchable", section.text) ?? {};
  const gem = gemOfDerivation(project, section) ?? gemsIn(project, path)[0];
  if (!library || !gem) return;
  if (library.includes("musl")) {
    const message = `Nix could not build the precompiled ${gem} for musl, because ${library} is missing. Remove the musl platforms from the gemset.`;
    yield { rules: ["platform-gem"], gems: [gem], report: { at: lineToEdit(project, gem), message } };
    return;
  }
  const call = project.bundles[0]?.call;
  const libraries = unique(all.flatMap((it) => it.library ?? []));
  const attributes = packagesFor(libraries.map((name) => ({ kind: "elf", name, file: path })));
  const message = `The precompiled ${gem} is linked against ${listOf(libraries, 10)}, which auto-patchelf did not find in the gem's buildInputs.`;
  yield nativeGemDiagnosis(project, gem, library, message, [
    call && attributes.length > 0 ? addBuildInputs(call, gem, attributes) : undefined,
  ]);
};
