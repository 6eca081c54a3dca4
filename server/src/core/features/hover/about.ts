// The hover's middle part: what the gem is, and links to read more.

import type { RemoteGem } from "../../project/gems/facts";
import { remotesForNew } from "../../project/gems/gemfile-remotes";
import { remoteGemOf, specOf } from "../../project/gems/locked-gems";
import { remotesOf } from "../../project/gems/specs";
import { updatesOf, versionsOf } from "../../project/gems/updates";
import type { Project } from "../../project/project";
import { DEFAULT_REMOTE } from "../../ruby/gem";
import { RUBY } from "../../ruby/platform";
import { isPrerelease } from "../../ruby/version";
import { hostOf } from "../../text/urls";
import { link, pageOf, prose } from "../markdown";

/** The remotes that may be asked about the gem. */
export function remotesFor(project: Project, gem: string): readonly string[] {
  const spec = specOf(project, gem);
  return spec ? remotesOf(spec.source) : remotesForNew(project.gemfile, gem);
}

/** The releases to take the gem's description from. The newest is first, since a changelog link often names a tag. */
export function tellingReleases(project: Project, name: string): RemoteGem[] {
  const spec = specOf(project, name);
  const remotes = remotesFor(project, name);
  const versions = versionsOf(project.facts.releasesOf(name, remotes) ?? []);
  const newer = spec && updatesOf(project, spec)?.newest;
  const [, variants = []] = versions.find(([version]) => (spec ? version === newer : !isPrerelease(version))) ?? [];
  const newest = variants.find(({ platform }) => platform === RUBY) ?? variants[0];
  return [
    ...(newest ? [{ name, version: newest.version, platform: newest.platform, remotes }] : []),
    ...(spec ? [remoteGemOf(spec), { ...remoteGemOf(spec), platform: RUBY }] : []),
  ];
}

export function aboutGem(project: Project, gem: string): string[] {
  const about = tellingReleases(project, gem)
    .map((release) => project.facts.contentsOf(release)?.about)
    .find(Boolean);
  const homepage = pageOf(about?.homepage);
  const sourceCode = pageOf(about?.sourceCode);
  const repository = [sourceCode, homepage]
    .map((it) => /^https?:\/\/github\.com\/[\w-]+\/[\w.-]+/.exec(it ?? "")?.[0])
    .find(Boolean)
    ?.replace(/\.git$/, "");
  const changelog = pageOf(about?.changelog);
  const isPublic = remotesFor(project, gem).map(hostOf).join() === hostOf(DEFAULT_REMOTE);
  const pages = {
    Changelog: changelog,
    Releases: !changelog && repository && `${repository}/releases`,
    "Home page": homepage,
    Code: sourceCode !== homepage && sourceCode,
    "RubyGems.org": isPublic && `${DEFAULT_REMOTE}/gems/${encodeURIComponent(gem)}`,
  };
  const links = Object.entries(pages).flatMap(([label, page]) => (page ? link(label, page) : []));
  return [prose(about?.summary ?? ""), links.join(" · ")];
}
