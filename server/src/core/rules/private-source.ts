import { optionalFix, safeFix } from "../fixes/fix";
import { configureGem } from "../fixes/overrides";
import { configures } from "../project/discovery/gem-config";
import { definesName, hasCommand, usesName } from "../project/discovery/nix-sources";
import type { Bundle } from "../project/gems/bundle";
import type { Project } from "../project/project";
import { DEFAULT_REMOTE } from "../ruby/gem";
import type { Entry } from "../syntax/gemset";
import { groupBy } from "../text/collections";
import { memoizeText } from "../text/source";
import { credentialSpans, hostOf, isSshUrl } from "../text/urls";
import { listOf } from "../text/words";
import type { Rule } from "./rule";

/** Registries that serve no gem without a login. */
const PRIVATE_HOSTS = /^(rubygems\.pkg\.github\.com|(gems|enterprise)\.contribsys\.com|gems\.graphql\.pro)$/;

/** Nix's built-in fetchers run as the user, outside the sandbox. */
const FETCH_GIT = `src = builtins.fetchGit {
  inherit (attrs.source) url rev;
  submodules = attrs.source.fetchSubmodules;
  allRefs = true;
};`;
const FETCH_GEM = `src = builtins.fetchurl {
  url = "\${builtins.head attrs.source.remotes}/gems/\${attrs.gemName}-\${attrs.version}.gem";
  inherit (attrs.source) sha256;
};`;

/** Whether Bundler has a login for a remote: in the lockfile, or in the project's or the user's settings. */
function loginTest({ lockfile, facts }: Project): (remote: string) => boolean {
  const remotes = lockfile?.sources.flatMap((source) => source.remotes.map(({ value }) => value)) ?? [];
  const hosts = remotes.filter((remote) => credentialSpans(remote).length > 0).map(hostOf);
  return memoizeText((remote) => {
    const host = hostOf(remote);
    return (
      PRIVATE_HOSTS.test(host) || hosts.includes(host) || (host !== hostOf(DEFAULT_REMOTE) && facts.hasLoginFor(remote))
    );
  });
}

function privateFetch(bundle: Bundle, { name, source, hasSrc }: Entry, needsLogin: (remote: string) => boolean) {
  const { type, url, remotes } = source?.value ?? {};
  const isGit = type?.value === "git";
  const [field, addresses] = isGit ? [url, url?.value ? [url.value] : []] : [remotes, remotes?.value ?? []];
  const [address] = addresses;
  if (!field || !address || hasSrc) return [];
  const isSsh = isGit && isSshUrl(address);
  // A git repository may be public even if there is a login for its host.
  const lacksLogin = !isGit && addresses.every((it) => needsLogin(it) && credentialSpans(it).length === 0);
  if ((!isSsh && !lacksLogin) || bundle.buildStatusOf(name) === "skipped") return [];
  return configures(bundle.gemConfig, name, "src", "source") === false
    ? { name, at: field.at, host: hostOf(address), isSsh }
    : [];
}

function fetchAsUser(call: Bundle["call"], gem: string, isSsh: boolean) {
  const edits = call && configureGem(call, gem, () => [isSsh ? FETCH_GIT : FETCH_GEM]);
  return isSsh
    ? safeFix(`fetch-as-user:${gem}`, `Fetch ${gem} with builtins.fetchGit`, edits)
    : optionalFix(`fetch-as-user:${gem}`, `Fetch ${gem} with builtins.fetchurl`, edits);
}

/**
 * Its fix fetches the gem as the user.
 *
 *   Before: bundlerEnv { … }
 *   After:  bundlerEnv { … gemConfig = defaultGemConfig // { GEM = attrs: { src = builtins.fetchGit { … }; }; }; }
 */
export const privateSource: Rule = {
  id: "private-source",
  summary: "Nix cannot use your SSH key or your login to download a private gem.",
  *check(project) {
    const needsLogin = loginTest(project);
    for (const bundle of project.bundles) {
      const { call } = bundle;
      const fetches = [...bundle.entries.values()].flatMap((entry) => privateFetch(bundle, entry, needsLogin));
      for (const group of groupBy(fetches, ({ name, host, isSsh }) => (isSsh ? `gem ${name}` : host)).values()) {
        const [{ at, host, isSsh }] = group;
        const hasNetrc = !isSsh && (usesName(project, /netrc/i) || hasCommand(project, /netrc/i));
        if (hasNetrc || definesName(project, isSsh ? "fetchgit" : "fetchurl")) continue;
        const gems = group.map(({ name }) => name);
        yield {
          severity: "warning",
          code: isSsh ? "no-ssh-key" : "no-login",
          gems,
          at,
          message: isSsh
            ? `${listOf(gems)} is fetched from ${host} over SSH, but Nix downloads in a sandbox that does not have your SSH key.`
            : `${host} needs a login for ${listOf(gems)}, but Nix does not use Bundler's credentials. builtins.fetchurl can read a login from the file that netrc-file names in nix.conf.`,
          fixes: gems.slice(0, 5).map((gem) => fetchAsUser(call, gem, isSsh)),
        };
      }
    }
  },
};
