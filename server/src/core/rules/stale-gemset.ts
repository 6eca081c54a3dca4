import { regenerateFix } from "../fixes/bundle-actions";
import { configures } from "../project/discovery/gem-config";
import type { Bundle } from "../project/gems/bundle";
import { remotesOfSource, variantOfEntry } from "../project/gems/locked-gems";
import { mainSpec, remotesOf } from "../project/gems/specs";
import { isWanted } from "../project/gems/placement";
import type { Project } from "../project/project";
import { compareVersions } from "../ruby/version";
import type { Entry, EntrySource } from "../syntax/gemset";
import type { Spec } from "../syntax/lockfile";
import type { Location } from "../text/source";
import { addressOf, plainRemote } from "../text/urls";
import { atMost, note, type Rule, type Severity } from "./rule";
import { staleFilters } from "./stale-gemset/filters";
import { unreadLockfile } from "./stale-gemset/unread-lockfile";

interface Difference {
  readonly code: string;
  readonly at: Location;
  readonly message: string;
  /** The bundle still builds and runs if the other source has the same content. */
  readonly tolerable?: boolean;
}

const KINDS: Record<string, string> = { gem: "a registry", git: "git", path: "a path" };

function gitDifference(
  { name, source: locked }: Spec,
  { rev, url, fetchSubmodules }: EntrySource,
): Difference | undefined {
  const revision = locked.options.get("revision")?.value;
  const remote = locked.remotes[0]?.value;
  if (revision && rev?.value && !revision.startsWith(rev.value)) {
    const message = `The gemset has ${name} at commit ${rev.value.slice(0, 7)}, but the lockfile has ${revision.slice(0, 7)}, so Bundler will not find it.`;
    return { code: "other-commit", at: rev.at, message };
  }
  const submodules = locked.options.get("submodules")?.value === "true";
  if (fetchSubmodules?.value === !submodules) {
    const inGemset = submodules ? "without" : "with";
    const inLockfile = submodules ? "with" : "without";
    const message = `The gemset fetches ${name} ${inGemset} its submodules, but the lockfile has it ${inLockfile} them.`;
    return { code: "other-submodules", at: fetchSubmodules.at, message, tolerable: !submodules };
  }
  if (!remote || !url?.value || addressOf(url.value) === addressOf(remote)) return undefined;
  // Bundler names a checkout after the last part of its URL.
  const tolerable = addressOf(url.value).split("/").at(-1) === addressOf(remote).split("/").at(-1);
  return {
    code: "other-remote",
    at: url.at,
    message: `The gemset fetches ${name} from ${plainRemote(url.value)}, but the lockfile has it from ${plainRemote(remote)}.`,
    tolerable,
  };
}

function remoteDifference({ name, source: locked }: Spec, entry: Entry, source: EntrySource): Difference | undefined {
  const ours = remotesOfSource(source);
  const theirs = remotesOf(locked);
  if (!ours?.[0] || !theirs[0] || plainRemote(ours[0]) === plainRemote(theirs[0])) return undefined;
  if (ours.some((remote) => theirs.map(addressOf).includes(addressOf(remote)))) return undefined;
  const message = `The gemset downloads ${name} from ${plainRemote(ours[0])}, but the lockfile has it from ${plainRemote(theirs[0])}.`;
  return { code: "other-remote", at: source.remotes?.at ?? entry.nameAt, message, tolerable: true };
}

function differenceOf(specs: readonly Spec[], spec: Spec, entry: Entry): Difference | undefined {
  const version = variantOfEntry(entry)?.version;
  const source = entry.source?.value;
  const type = source?.type?.value;
  if (entry.version && version !== undefined && !specs.some((it) => compareVersions(it.version, version) === 0)) {
    const message = `The gemset has ${spec.name} ${version}, but the lockfile has ${spec.version}, so Bundler will not find it.`;
    return { code: "other-version", at: entry.version.at, message };
  }
  if (!source?.type || !type || !Object.hasOwn(KINDS, type)) return undefined;
  if (type !== spec.source.type) {
    const message = `The gemset takes ${spec.name} from ${KINDS[type]}, but the lockfile has it from ${KINDS[spec.source.type]}, so Bundler will not find it.`;
    return { code: "other-source-type", at: source.type.at, message };
  }
  return type === "git" ? gitDifference(spec, source) : remoteDifference(spec, entry, source);
}

function severityOf(project: Project, bundle: Bundle, gem: string): Severity | undefined {
  const isConfigured = configures(bundle.gemConfig, gem, "version", "source");
  if (isConfigured && !bundle.lacks(gem)) return undefined;
  return isWanted(project, bundle, gem) ? "error" : "warning";
}

export const staleGemset: Rule = {
  id: "stale-gemset",
  summary: "A locked gem is missing from the gemset, or has a different version, source or group there.",
  meansGemsetIsBehind: true,
  groupMessage: (gems) => `The gemset is ${gems} behind the lockfile`,
  *check(project) {
    const { lockfile } = project;
    if (!lockfile) return;
    yield* unreadLockfile(project, lockfile);
    for (const bundle of project.bundles) yield* staleFilters(project, lockfile, bundle);
    for (const specs of lockfile.gems.values()) {
      const spec = mainSpec(specs, project.systems);
      const { name, version, source } = spec;
      // Bundler finds a path gem through the Gemfile, and Bundler itself is always available.
      if (name === "bundler" || (source.type !== "gem" && source.type !== "git")) continue;
      for (const bundle of project.bundles) {
        const entry = bundle.entries.get(name) ?? bundle.changedEntries.get(name);
        const difference: Difference | undefined = bundle.lacks(name)
          ? {
              code: "no-entry",
              at: spec.nameAt,
              message: `${name} ${version} is in the lockfile but not in the gemset, so Bundler will not find it.`,
            }
          : entry && differenceOf(specs, spec, entry);
        const severity = difference && severityOf(project, bundle, name);
        if (!severity) continue;
        yield {
          severity: difference.tolerable ? atMost("warning", severity) : severity,
          code: difference.code,
          gems: [name],
          at: difference.at,
          message: difference.message,
          related: [note(entry && spec.nameAt, "The gem in the lockfile")],
          fixes: [regenerateFix(project)],
        };
      }
    }
  },
};
