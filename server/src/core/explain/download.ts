import { optionalFix } from "../fixes/fix";
import { platformFixes } from "../fixes/precompiled";
import { remotesOfSource, variantOfEntry } from "../project/gems/locked-gems";
import { isUnlockedSource } from "../project/gems/variants";
import { DEFAULT_REMOTE } from "../ruby/gem";
import { hostOf } from "../text/urls";
import { entriesOf, entryNamed, lineToEdit, type LogReader } from "./diagnosis";
import { matchLog, matchLogLines } from "./patterns";

const STATUS = /(?:returned error:|HTTP error) (\d{3})/g;

export const failedDownload: LogReader = function* ({ text, derivation }, project) {
  const checkout = entriesOf(project).filter(({ source }) => {
    const revision = source?.value?.rev?.value;
    return revision && derivation?.endsWith(`-${revision.slice(0, 7)}`);
  });
  for (const { name, source } of matchLog("gitLogin", text) ? checkout : []) {
    const url = source?.value?.url;
    const message = `Nix could not fetch ${name} from ${hostOf(url?.value ?? "")}, because it cannot use your SSH keys or your git login.`;
    yield { rules: ["private-source"], gems: [name], report: { at: url?.at, message } };
  }
  const entry = entryNamed(project, matchLog("failedDownload", text)?.file);
  const source = entry?.source?.value;
  if (!entry || !source) return;
  const { name } = entry;
  const gems = [name];
  const hosts = (remotesOfSource(source) ?? []).map(hostOf);
  const where = hosts.join(" or ") || "its registry";
  const statuses = [...text.matchAll(STATUS)].map(([, status]) => status);
  const isUnlocked = isUnlockedSource(project, name, variantOfEntry(entry)?.platform);
  // rubygems.org and others answer 403 for a file that they do not have, such as a source gem that was never locked.
  const isPublic = hosts.every((host) => host === hostOf(DEFAULT_REMOTE));
  const refusal = statuses.find((status) => status === "401" || (status === "403" && !isPublic && !isUnlocked));
  const specs = project.lockfile?.gems.get(name);
  const bundle = project.bundles[0];
  const at = source.remotes?.at ?? entry.nameAt;
  if (refusal) {
    const message = `${where} refused the download of ${name} (HTTP ${refusal}). Nix does not use Bundler's credentials, so it needs its own login.`;
    yield { rules: ["private-source"], gems, report: { at, message } };
  } else if (statuses.length === 0 || !statuses.every((status) => ["403", "404", "410"].includes(status ?? ""))) {
    const cause = matchLog("unreachable", text)?.cause?.trim() ?? (statuses[0] && `HTTP ${statuses.at(-1)}`);
    const message = `Nix could not download ${name} from ${where} (${cause}). Check the address, and check the network and proxy settings that Nix uses for builds.`;
    if (cause) yield { rules: ["private-source"], gems, report: { at, message }, replacesFindings: true };
  } else if (specs && bundle && isUnlocked) {
    const message = `${name} is locked only as a precompiled gem, but Nix looked for its source gem, which ${where} does not have.`;
    const fixes = platformFixes(project, bundle, specs);
    yield { rules: ["platform-gem"], gems, report: { at: specs[0].nameAt, message, fixes } };
  } else {
    const message = `${where} does not have ${name} ${entry.version?.value}. That version may have been yanked, or the gem may come from a different registry.`;
    const fixes = [
      project.gemfile &&
        optionalFix(`update-gem:${name}`, `Update ${name} and regenerate`, [], { name: "relock", update: gems }),
    ];
    yield {
      rules: ["stale-lockfile", "stale-gemset"],
      gems,
      report: { at: lineToEdit(project, name), message, fixes },
    };
  }
};

/** bundix continues after it fails on a gem, and leaves an entry that Nix cannot use. */
export const skippedByBundix: LogReader = function* ({ text }) {
  for (const { gem = "" } of matchLogLines("skippedByBundix", text))
    yield { rules: ["incomplete-entry", "missing-hash", "stale-gemset", "platform-gem"], gems: [gem] };
};
