import { basename } from "node:path";
import { regenerateFix, relockFix } from "../fixes/bundle-actions";
import { argumentNamed } from "../fixes/call-arguments";
import { optionalFix } from "../fixes/fix";
import { platformFixes } from "../fixes/precompiled";
import { declarationsOf, variantOfEntry } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { fullName } from "../ruby/gem";
import { RUBY } from "../ruby/platform";
import type { Spec } from "../syntax/lockfile";
import type { Location } from "../text/source";
import { listOf } from "../text/words";
import { type Diagnosis, findingsOf, lineToEdit, type LogReader, sectionOf } from "./diagnosis";
import { UNINSTALLED_GEMS } from "./run-rules";
import { matchLog } from "./patterns";

/** If the gemset has the gem and Nix builds it, the shell is just out of date, and there is nothing to report. */
function whyAbsent(project: Project, spec: Spec): Diagnosis {
  const { name, version, platform, nameAt: at } = spec;
  const gems = [name];
  const bundle = project.bundles[0];
  const specs = project.lockfile?.gems.get(name);
  const entry = project.gemset?.entries.get(name);
  const built = entry && variantOfEntry(entry);
  if (bundle?.lacks(name) || (built && built.version !== version && spec.source.type === "gem")) {
    const message = `Bundler did not find ${name} ${version}: the gemset has ${built?.version ?? "no entry for it"}.`;
    return { rules: ["stale-gemset"], gems, report: { at, message, fixes: [regenerateFix(project)] } };
  }
  if (bundle?.call && bundle.buildStatusOf(name) === "skipped") {
    const message = `Bundler needs ${name}, but Nix does not build it, because the groups argument leaves it out.`;
    return { rules: ["excluded-group"], gems, report: { at: argumentNamed(bundle.call, "groups")?.value.at, message } };
  }
  if (!bundle || !specs || platform === RUBY || built?.platform !== RUBY) return { rules: ["stale-gemset"], gems };
  const message = `Bundler looked for ${name} precompiled for ${platform}, but Nix built the source gem.`;
  return { rules: ["platform-gem"], gems, report: { at, message, fixes: platformFixes(project, bundle, specs) } };
}

/** For projects in which Bundler, not Nix, installs the gems. */
function notInstalled(project: Project, gems: readonly string[]): Diagnosis {
  const otherBundler = { rules: ["bundler-version"], gems: [], code: "bundler-on-other-ruby" } as const;
  if (findingsOf(project).some(({ code }) => code === otherBundler.code)) return otherBundler;
  const what = gems.length > 0 ? listOf(gems) : "a gem from git";
  const message = `Bundler has not installed ${what} for this Ruby yet. Run "bundle install" in the shell.`;
  const at = gems[0] ? lineToEdit(project, gems[0]) : sectionOf(project, "GIT");
  return { rules: [UNINSTALLED_GEMS.id], gems, report: { at, message } };
}

export const gemNotFound: LogReader = function* ({ text }, project) {
  const locked = matchLog("lockedGemNotFound", text);
  const names = locked
    ? [`${locked.gem}-${locked.version}`]
    : (matchLog("gemsNotFound", text)?.list?.split(/,\s+/) ?? []);
  const specs = project.lockfile?.specs.filter((spec) => names.includes(fullName(spec))) ?? [];
  const wanted = matchLog("requirementNotFound", text)?.gem;
  if (project.bundles.length > 0) {
    yield* specs.map((spec) => whyAbsent(project, spec));
    if (wanted) yield { rules: ["stale-lockfile", "stale-gemset", "platform-gem"], gems: [wanted] };
  } else if (locked && specs.length > 0 && /yanked|author of/.test(text) && /^Fetching gem metadata/m.test(text)) {
    const gems = specs.slice(0, 1).map(({ name }) => name);
    const fixes = [
      optionalFix(`update-gem:${gems.join()}`, `Update ${gems.join()}`, [], { name: "relock", update: gems }),
    ];
    const message = `The registry no longer has ${locked.gem} ${locked.version}.`;
    yield { rules: ["stale-lockfile"], gems, report: { at: specs[0]?.nameAt, message, fixes } };
  } else {
    const isAboutRemote = /in\s+rubygems\s+repository/.test(text);
    const gems = wanted && !isAboutRemote ? [wanted] : specs.map(({ name }) => name);
    if (gems.length > 0 || matchLog("notCheckedOut", text)) yield notInstalled(project, gems);
  }
  const excluded = matchLog("notInBundle", text)?.gem;
  if (excluded) yield { rules: ["excluded-group", "stale-lockfile"], gems: [excluded] };
};

function whyFrozen(text: string, { withoutChecksum, unsatisfied }: Partial<Record<string, string>>) {
  const changed = /^\* ([\w.-]+)/m.exec(text)?.[1];
  if (/unlocking\s+ruby/.test(text)) return { cause: "its RUBY VERSION does not match the Gemfile", isAboutRuby: true };
  if (withoutChecksum) return { cause: `it has no checksum for ${withoutChecksum}`, gem: withoutChecksum };
  if (unsatisfied) return { cause: `it does not meet the requirements of ${unsatisfied}`, gem: unsatisfied };
  if (/gemspecs\s+for\s+path\s+gems/.test(text)) return { cause: "a path gem's gemspec has changed" };
  return changed ? { cause: `it does not match the Gemfile for ${changed}`, gem: changed } : {};
}

export const frozenLockfile: LogReader = function* ({ text }, project) {
  const platform = matchLog("otherPlatform", text)?.platform;
  if (platform && !project.lockfile?.platforms.some(({ value }) => value === RUBY || value === platform)) {
    const message = `The lockfile's PLATFORMS has neither ruby nor ${platform}. Bundler is frozen, so it cannot add a platform.`;
    const fixes = [relockFix(project, "Add the ruby platform and relock", { addPlatforms: [RUBY] })];
    const report = { at: sectionOf(project, "PLATFORMS"), message, fixes };
    yield { rules: ["unsupported-platform"], gems: [], report };
  }
  const frozen = platform ? undefined : matchLog("frozen", text);
  if (!frozen) return;
  const { cause, gem, isAboutRuby } = whyFrozen(text, frozen);
  const isInNix = project.bundles.length > 0;
  // Bundler thinks that a locked gem was deleted if the file that declares it was not copied to the Nix store.
  const declaration = gem && /You have deleted/.test(text) ? declarationsOf(project.gemfile, gem)[0] : undefined;
  if (isInNix && declaration && declaration.at.file !== project.layout.gemfile) {
    yield uncopied(declaration.at.file, declaration.nameAt);
    return;
  }
  const reason = cause ? ` The lockfile is out of date: ${cause}.` : "";
  const obstacle = isInNix
    ? `Under Nix, Bundler is frozen and uses a read-only copy of the lockfile. Use "Relock and regenerate".`
    : "Bundler's settings make it frozen, which forbids any change.";
  const message = `Bundler stopped because it is not allowed to update the lockfile.${reason} ${obstacle}`;
  const rubyAt = isAboutRuby ? (project.gemfile?.ruby?.at ?? sectionOf(project, "RUBY VERSION")) : undefined;
  const at = rubyAt ?? (gem ? lineToEdit(project, gem) : sectionOf(project, "DEPENDENCIES"));
  const report = { at, message, fixes: [relockFix(project, isInNix ? "Relock and regenerate" : "Relock")] };
  yield { rules: ["stale-lockfile"], gems: gem ? [gem] : [], report };
};

function uncopied(path: string, at: Location | undefined): Diagnosis {
  const name = basename(path);
  const message = `The Gemfile needs ${name}, but Nix copies only the Gemfile and the lockfile to the Nix store. Add it to the extraConfigPaths argument.`;
  return { rules: ["uncopied-file"], gems: [], code: "not-copied", report: { at, message } };
}

export const unreadableGemfile: LogReader = function* ({ text }, { gemfile, bundles }) {
  const unknown = matchLog("unknownToBundler", text)?.name;
  if (unknown) yield { rules: ["invalid-gemfile"], gems: [], name: unknown };
  const path = matchLog("notInStore", text)?.path;
  const references = bundles.length > 0 ? (gemfile?.references ?? []) : [];
  if (path) yield uncopied(path, references.find((it) => basename(it.path) === basename(path))?.at);
  else if (matchLog("noGemspec", text))
    yield uncopied("its gemspec", references.find(({ kind }) => kind !== "file")?.at);
};
