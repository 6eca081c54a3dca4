import { type Digest, digestOf } from "../nix/hash";
import { fullName, splitVersion, type Variant } from "../ruby/gem";
import { parseRequirement, type Requirement } from "../ruby/requirement";
import { isVersion } from "../ruby/version";
import { groupBy } from "../text/collections";
import { replace } from "../text/edit";
import { linesOf } from "../text/lines";
import { type Located, type Location, memoize, type SourceFile } from "../text/source";
import { conflictError, encodingError, lineEndError, type ParseError, parseErrorAt } from "./parse-error";

export interface Section {
  readonly name: string;
  /** From the heading to the end of its last line. */
  readonly at: Location;
}

export interface LockedSource {
  readonly type: "gem" | "git" | "path" | "plugin";
  /** In the file's order, which is the reverse of the order in which Bundler tries them. */
  readonly remotes: readonly Located<string>[];
  /** `revision`, `ref`, `branch`, `tag`, `submodules`, `glob` and a plugin's own. */
  readonly options: ReadonlyMap<string, Located<string>>;
}

export interface LockedDependency {
  readonly name: string;
  readonly nameAt: Location;
  readonly requirement: Requirement;
  /** The text between the parentheses, if there are any. */
  readonly requirementAt?: Location;
  /** Marked with "!": the Gemfile names its source. */
  readonly pinned: boolean;
}

export interface Spec extends Variant {
  readonly nameAt: Location;
  readonly versionAt: Location;
  readonly source: LockedSource;
  readonly dependencies: readonly LockedDependency[];
}

export interface Lockfile {
  readonly source: SourceFile;
  readonly sections: readonly Section[];
  readonly sources: readonly LockedSource[];
  readonly specs: readonly Spec[];
  /** Each gem's variants. */
  readonly gems: ReadonlyMap<string, readonly [Spec, ...Spec[]]>;
  readonly platforms: readonly Located<string>[];
  readonly dependencies: ReadonlyMap<string, LockedDependency>;
  /** By the variant's full name. */
  readonly checksums: ReadonlyMap<string, Located<Digest>>;
  /** Each line of CHECKSUMS, with or without a digest, by the variant's full name. */
  readonly checksumLines: ReadonlyMap<string, Location>;
  /** The variants that Bundler 4.1 takes from a file which is named after its content, by their full name. */
  readonly contentAddressed: ReadonlySet<string>;
  readonly rubyVersion?: Located<string>;
  readonly bundledWith?: Located<string>;
  readonly parseError?: ParseError;
}

const SOURCE_TYPES = new Map<string, LockedSource["type"]>([
  ["GEM", "gem"],
  ["GIT", "git"],
  ["PATH", "path"],
  ["PLUGIN SOURCE", "plugin"],
]);

/** Indent, name, what is in parentheses, the pin, the checksums. */
const ITEM = /^( +)([^\s(!]+)(?: \(([^()]*)\))?(!)?(?: ([^\s(]\S*))?$/;

/** Every section that Bundler has had so far is named in capitals. */
const HEADING = /^[A-Z][A-Z\d _-]*$/;

/** The full name of the variant that a line of CHECKSUMS or CONTENT ADDRESSES is about. */
export function variantOnLine(line: string): string | undefined {
  return /^ +(\S+) \((\d[^\s()]*)\)/.exec(line)?.slice(1).join("-");
}

/** Reads line by line, as Bundler does. A line's indentation decides what it means. */
class LockfileReader {
  readonly sections: (Section & { at: { end: number } })[] = [];
  readonly sources: (LockedSource & { remotes: Located<string>[]; options: Map<string, Located<string>> })[] = [];
  readonly specs: (Spec & { dependencies: LockedDependency[] })[] = [];
  readonly platforms: Located<string>[] = [];
  readonly dependencies = new Map<string, LockedDependency>();
  readonly checksums = new Map<string, Located<Digest>>();
  readonly checksumLines = new Map<string, Location>();
  readonly contentAddressed = new Set<string>();
  readonly versions = new Map<string, Located<string>>();
  parseError: ParseError | undefined;
  private line = "";
  private start = 0;

  constructor(private readonly file: SourceFile) {}

  read(line: string, start: number): void {
    this.line = line;
    this.start = start;
    if (line.trim() === "") return;
    if (!/^\s/.test(line)) return this.heading();
    const section = this.sections.at(-1);
    if (!section) return this.fail("This line is not in a section, so Bundler skips it.");
    const { name } = section;
    if (!HEADING.test(name))
      return this.fail("This line is not the name of a section, so Bundler skips the lines below it.", section.at);
    section.at.end = start + line.length;
    if (SOURCE_TYPES.has(name)) this.sourceLine();
    else if (name === "PLATFORMS") this.platforms.push(this.located(line.trim()));
    else if (name === "RUBY VERSION" || name === "BUNDLED WITH") this.versions.set(name, this.located(line.trim()));
    else if (name === "CHECKSUMS") this.checksum();
    else if (name === "CONTENT ADDRESSES") this.contentAddressed.add(variantOnLine(line) ?? "");
    else if (name === "DEPENDENCIES") {
      const dependency = this.dependency(2);
      if (dependency) this.dependencies.set(dependency.name, dependency);
    } else if (/^ +(remote:|specs:|\S+ \(\d[^()]*\)$)/.test(line) && this.dependencies.size === 0) {
      this.parseError ??= parseErrorAt(this.file, section.at, `It has gems in the unknown section ${name}.`, "limit");
    }
  }

  private located(value: string, from = 0): Located<string> {
    const start = this.start + this.line.indexOf(value, from);
    return { value, at: { file: this.file.path, start, end: start + value.length } };
  }

  private fail(message: string, at = this.located(this.line.trim()).at): undefined {
    this.parseError ??= parseErrorAt(this.file, at, message);
  }

  private heading(): void {
    this.sections.push({ name: this.line, at: this.located(this.line).at });
    const type = SOURCE_TYPES.get(this.line);
    if (type) this.sources.push({ type, remotes: [], options: new Map() });
  }

  private sourceLine(): void {
    const source = this.sources.at(-1);
    if (!source || this.line === "  specs:") return;
    const { 1: key, 2: value } = /^ {2}([a-z_]+): (.*)$/i.exec(this.line) ?? [];
    if (key !== undefined && value !== undefined) {
      const option = this.located(value, key.length + 4);
      if (key === "remote") source.remotes.push(option);
      else source.options.set(key, option);
    } else if (/^ {6}\S/.test(this.line)) {
      const dependency = this.dependency(6);
      const spec = this.specs.at(-1);
      if (!spec) this.fail("This dependency is not below a gem.");
      else if (dependency) spec.dependencies.push(dependency);
    } else this.spec(source);
  }

  private spec(source: LockedSource): void {
    const { 1: indent, 2: name, 3: text } = ITEM.exec(this.line) ?? [];
    if (indent !== "    " || !name || !text || !isVersion(splitVersion(text).version)) {
      return this.fail('A locked gem is written as "name (version)" after four spaces.');
    }
    const { version, platform } = splitVersion(text);
    const nameAt = this.located(name).at;
    const versionAt = this.located(text, name.length + 6).at;
    this.specs.push({ name, version, platform, nameAt, versionAt, source, dependencies: [] });
  }

  private dependency(depth: number): LockedDependency | undefined {
    const { 1: indent, 2: name, 3: text, 4: pin } = ITEM.exec(this.line) ?? [];
    const requirement = parseRequirement(text?.split(",") ?? []);
    if (indent?.length !== depth || !name || !requirement) {
      return this.fail(`A dependency is written as "name" or "name (requirement)" after ${depth} spaces.`);
    }
    const requirementAt = text ? this.located(text, depth + name.length).at : undefined;
    return { name, nameAt: this.located(name).at, requirement, requirementAt, pinned: pin !== undefined };
  }

  private checksum(): void {
    const { 2: name, 3: version, 5: list } = ITEM.exec(this.line) ?? [];
    const text = /(?:^|,)sha256=([^,]*)/.exec(list ?? "")?.[1];
    if (name && version) this.checksumLines.set(`${name}-${version}`, this.located(this.line.trim()).at);
    if (!name || !version || text === undefined) return;
    const value = digestOf(text.length === 64 ? text : `sha256-${text.replaceAll("-", "+").replaceAll("_", "/")}`);
    if (value) this.checksums.set(fullName({ name, ...splitVersion(version) }), { value, at: this.located(text).at });
    else if (!/^0{64}$/.test(text)) this.fail("This checksum is not a SHA-256 digest in hex or base 64.");
  }
}

/** Bundler strips spaces only from lines that are just a version. On other lines, a space becomes part of a name. */
function trailingSpaceError(source: SourceFile): ParseError | undefined {
  if (!/[ \t]\r?$/m.test(source.text)) return undefined;
  const spans = [...linesOf(source.text)]
    .filter(({ text }) => /[ \t]$/.test(text) && !/^\s*((ruby )?\d[^()]*)?$/.test(text))
    .map(({ text, start }) => ({ start: start + text.trimEnd().length, end: start + text.length }));
  const fix = {
    id: "remove-trailing-spaces",
    title: "Remove the trailing spaces",
    edits: spans.map((span) => replace(source, span, "")),
  };
  return spans[0] && { ...parseErrorAt(source, spans[0], "A line ends in a space, which Bundler misreads."), fix };
}

export const parseLockfile = memoize((source: SourceFile): Lockfile => {
  const reader = new LockfileReader(source);
  for (const { text, start } of linesOf(source.text)) reader.read(text, start);
  const { sections, sources, platforms, dependencies, checksums, checksumLines, contentAddressed, versions } = reader;
  const specs = [...new Map(reader.specs.map((spec) => [fullName(spec), spec])).values()];
  const isLockfile = sections.some(({ name }) => name === "DEPENDENCIES");
  const truncatedError = () => {
    const message = source.text.trim() === "" ? "It is empty." : "It has no DEPENDENCIES section.";
    return parseErrorAt(source, { start: 0, end: source.text.length }, message);
  };
  return {
    source,
    sections,
    sources,
    specs,
    gems: groupBy(specs, ({ name }) => name),
    platforms,
    dependencies,
    checksums,
    checksumLines,
    contentAddressed,
    rubyVersion: versions.get("RUBY VERSION"),
    bundledWith: versions.get("BUNDLED WITH"),
    parseError:
      encodingError(source, "Bundler") ??
      lineEndError(source) ??
      conflictError(source) ??
      trailingSpaceError(source) ??
      reader.parseError ??
      (isLockfile ? undefined : truncatedError()),
  };
});

export function sectionOf(lockfile: Lockfile | undefined, name: string): Section | undefined {
  return lockfile?.sections.find((section) => section.name === name);
}

/** The version in RUBY VERSION, without its patch level. */
export function lockedRubyOf(lockfile: Lockfile | undefined): string | undefined {
  return /^ruby (\d+(?:\.\d+)*)/.exec(lockfile?.rubyVersion?.value ?? "")?.[1];
}
