import { optionalFix, safeFix } from "../fixes/fix";
import { notableUrlsOf } from "../project/gems/addresses";
import { urlOfSource } from "../syntax/gemfile/model";
import { groupBy } from "../text/collections";
import { replace } from "../text/edit";
import { locate, textAt } from "../text/source";
import { hostOf, isLoopback } from "../text/urls";
import { note, type Rule } from "./rule";

/** Hosts that are known to serve the same over https. */
const SECURE_HOSTS = ["rubygems.org", "github.com", "gitlab.com", "bitbucket.org"];

/**
 * Its fix changes the scheme in all three files.
 *
 *   Before: source "http://rubygems.org"
 *   After:  source "https://rubygems.org"
 */
export const insecureSource: Rule = {
  id: "insecure-source",
  summary: "A gem source uses http:// or git://, which are not encrypted.",
  *check(project) {
    const { gemfile, lockfile, gemset, files } = project;
    const written = notableUrlsOf(project).filter(({ url }) => /^(http|git):/.test(url));
    // A Gemfile or a hand-edited gemset may contain URLs that are not gem sources.
    const sources = [
      ...(gemfile?.remotes.map(({ value }) => value) ?? []),
      ...(gemfile?.declarations.map(({ source }) => urlOfSource(source)) ?? []),
      ...(lockfile?.sources.flatMap(({ remotes }) => remotes.map(({ value }) => value)) ?? []),
      ...(written.length > 0 ? [...(gemset?.entries.values() ?? [])] : []).flatMap(({ source }) => [
        source?.value?.url?.value,
        ...(source?.value?.remotes?.value ?? []),
      ]),
    ];
    const hosts = new Set(sources.flatMap((url) => (url && /^(http|git):\/\//.test(url) ? hostOf(url) : [])));
    for (const [host, uses] of groupBy(written, ({ url }) => hostOf(url))) {
      if (!hosts.has(host) || isLoopback(host)) continue;
      const schemes = uses.map(({ file, url, start }) => ({
        file,
        at: locate(file.path, { start, end: start + url.indexOf(":") }),
      }));
      // `source :rubygems` is an old name for the http address.
      const shorthands = (host === "rubygems.org" ? (gemfile?.remotes ?? []) : []).flatMap(({ at }) => {
        const file = files.read(at.file);
        return file && textAt(file.text, at).startsWith(":") ? replace(file, at, '"https://rubygems.org"') : [];
      });
      const edits = [...shorthands, ...schemes.map(({ file, at }) => replace(file, at, "https"))];
      const isSafe =
        SECURE_HOSTS.includes(host) && gemfile?.remotes.every(({ value }) => value !== undefined) !== false;
      yield {
        severity: "warning",
        gems: [],
        at: locate(uses[0].file.path, uses[0]),
        message: `Downloads from ${host} use ${uses[0].url.split(":")[0]}://, which is not secure. Someone on the network could change a download, and its hash would then be computed from the changed file.`,
        related: schemes.slice(1, 4).map(({ at }) => note(at, "It is also used here")),
        fixes: [(isSafe ? safeFix : optionalFix)(`use-https:${host}`, `Use https for ${host}`, edits)],
      };
    }
  },
};
