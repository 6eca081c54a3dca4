// Reads the copy of ruby-advisory-db that bundler-audit keeps. Nothing here uses the network.

import { readdirSync } from "node:fs";
import { join, resolve } from "node:path";
import { ignoreFileOf } from "../../core/project/gems/vulnerabilities";
import type { Project } from "../../core/project/project";
import type { Advisory } from "../../core/ruby/advisory";
import { isGemName } from "../../core/ruby/gem";
import { isSameSource, type SourceFile } from "../../core/text/source";
import { listFolder, readSource } from "../system/disk";
import { causeOf } from "../system/failure";
import { homeFolder } from "../system/machine";

export function databaseFolder(): string {
  return resolve(process.env.BUNDLER_AUDIT_DB || join(homeFolder(), ".local/share/ruby-advisory-db"));
}

/** The gems that have advisories. None if there is no database. */
export function gemsInDatabase(): string[] {
  return listFolder(join(databaseFolder(), "gems")).filter(isGemName);
}

/** The advisory files of one gem. A folder that cannot be listed must not pass for an empty one. */
function filesOf(gem: string): SourceFile[] {
  const folder = join(databaseFolder(), "gems", gem);
  const unreadable = (path: string, why: string): SourceFile => ({ path, text: "", encoding: "utf8", unreadable: why });
  try {
    const paths = readdirSync(folder)
      .sort()
      .flatMap((name) => (/^[^.].*\.yml$/.test(name) ? join(folder, name) : []));
    return paths.map((path) => readSource(path) ?? unreadable(path, "it is not a file"));
  } catch (error) {
    return [unreadable(folder, causeOf(error))];
  }
}

function areSame(a: readonly SourceFile[], b: readonly SourceFile[]): boolean {
  return (
    a.length === b.length && a.every((file, index) => file.path === b[index]?.path && isSameSource(file, b[index]))
  );
}

/** The advisories on one project's locked gems, without those that its .bundler-audit.yml ignores. */
export class Advisories {
  /** A sentence for each file that could not be used. */
  problems: readonly string[] = [];
  private byGem: ReadonlyMap<string, readonly Advisory[]> = new Map();
  private sources: readonly SourceFile[] = [];

  constructor(private readonly onChange: () => void) {}

  of(gem: string): readonly Advisory[] {
    return this.byGem.get(gem) ?? [];
  }

  /** Reads the files again, and parses them if one has changed. */
  async load(project: Project): Promise<void> {
    const gems = gemsInDatabase().filter((gem) => project.lockfile?.gems.has(gem));
    const files = new Map(gems.map((gem) => [gem, filesOf(gem)]));
    const ignoreFile = ignoreFileOf(project);
    const sources = [ignoreFile, ...files.values()].flat().filter((it) => it !== undefined);
    if (areSame(sources, this.sources)) return;
    const { parseAdvisory, parseIgnoredIds } = await import("../../core/syntax/advisory-yaml");
    const problems: string[] = [];
    const unusable = ({ path }: SourceFile, reason: string) => {
      problems.push(`${path} cannot be used, because ${reason}.`);
      return [];
    };
    const ignoredIn = (file: SourceFile) => {
      const read = parseIgnoredIds(file);
      return "reason" in read ? unusable(file, read.reason) : read.ids;
    };
    const ignored = new Set(ignoreFile && ignoredIn(ignoreFile));
    const advisoriesIn = (file: SourceFile) => {
      const read = parseAdvisory(file);
      if ("reason" in read) return unusable(file, read.reason);
      return read.ids.some((id) => ignored.has(id)) ? [] : [read];
    };
    this.byGem = new Map([...files].map(([gem, own]) => [gem, own.flatMap(advisoriesIn)]));
    this.problems = problems;
    this.sources = sources;
    this.onChange();
  }
}
