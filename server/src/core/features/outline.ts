import { writtenEntriesOf } from "../project/gems/self-updating";
import type { Project } from "../project/project";
import { fullVersion } from "../ruby/gem";
import { printRequirement } from "../ruby/requirement";
import type { Lockfile } from "../syntax/lockfile";
import { lineAt } from "../text/lines";
import type { Location, Span } from "../text/source";
import { plainRemote } from "../text/urls";

export interface OutlineItem {
  readonly kind: "section" | "gem";
  readonly name: string;
  readonly detail?: string;
  readonly nameAt: Location;
  readonly extent: Span;
  readonly children?: readonly OutlineItem[];
}

function lockfileOutline({ source, sections, specs, dependencies, sources }: Lockfile): OutlineItem[] {
  const through = (first: Location, last: Span) => ({ start: first.start, end: lineAt(source.text, last.end).end });
  const gems: OutlineItem[] = [
    ...specs.map((it) => ({
      name: it.name,
      nameAt: it.nameAt,
      detail: fullVersion(it),
      last: it.dependencies.at(-1)?.nameAt,
    })),
    ...[...dependencies.values()].map((it) => ({ ...it, detail: printRequirement(it.requirement), last: undefined })),
  ].map(({ name, nameAt, detail, last }) => ({
    kind: "gem",
    name,
    nameAt,
    detail,
    extent: through(nameAt, last ?? nameAt),
  }));
  return sections.map(({ name, at }) => {
    const isInside = ({ start }: Span) => at.start <= start && start <= at.end;
    const remote = sources.flatMap(({ remotes }) => remotes).find((it) => isInside(it.at));
    const nameAt = { ...at, end: at.start + name.length };
    return {
      kind: "section",
      name,
      detail: remote && plainRemote(remote.value),
      nameAt,
      extent: at,
      children: gems.filter((it) => isInside(it.nameAt)),
    };
  });
}

export function outlineOf({ gemfile, lockfile, gemset }: Project, file: string): OutlineItem[] {
  if (file === lockfile?.source.path) return lockfileOutline(lockfile);
  const entries = writtenEntriesOf(gemset).map((it) => ({ ...it, detail: it.version?.value }));
  const declarations =
    gemfile?.declarations.map((it) => ({ ...it, detail: it.requirement && printRequirement(it.requirement) })) ?? [];
  return [...entries, ...declarations]
    .filter(({ nameAt }) => nameAt.file === file)
    .map(({ name, nameAt, at, detail }) => {
      const isInside = at.start <= nameAt.start && nameAt.end <= at.end;
      return { kind: "gem", name: name || '""', nameAt, detail, extent: isInside ? at : nameAt };
    });
}

/** Returns nothing for the Gemfile: the editor folds Ruby itself, and would stop doing so if we returned ranges. */
export function foldsOf(project: Project, file: string): Span[] {
  if (file !== project.layout.lockfile && file !== project.layout.gemset) return [];
  const items = outlineOf(project, file).flatMap((item) => [item, ...(item.children ?? [])]);
  const sources =
    file === project.layout.gemset ? writtenEntriesOf(project.gemset).flatMap((it) => it.source?.at ?? []) : [];
  return [...items.map(({ extent }) => extent), ...sources];
}
