import { parseRequirement, type Requirement } from "../ruby/requirement";

/** What a gem's own specification says. */
export interface GemContents {
  readonly executables: readonly string[];
  readonly hasExtensions: boolean;
  readonly ruby?: Requirement;
  /** Their build scripts. This and `binaries` are absent from the records of earlier releases. */
  readonly extensions?: readonly string[];
  /** Its first files that are named like a program or a library. */
  readonly binaries?: readonly string[];
  /** Absent from the records of earlier releases. */
  readonly about?: About;
}

/** What its author says of a gem. Nothing in it can be trusted. */
export interface About {
  readonly summary?: string;
  readonly homepage?: string;
  readonly changelog?: string;
  readonly sourceCode?: string;
}

const MAX_TEXT = 500;

function aboutFrom(field: (name: string) => string | undefined, link: (name: string) => string | undefined): About {
  const short = (text: string | undefined) => text?.replace(/\s+/g, " ").trim().slice(0, MAX_TEXT) || undefined;
  return {
    summary: short(field("summary")),
    homepage: short(field("homepage")) ?? short(link("homepage_uri")),
    changelog: short(link("changelog_uri")),
    sourceCode: short(link("source_code_uri")),
  };
}

/** The text of a string in double quotes, which YAML and Ruby escape much alike. */
function unescaped(text: string): string {
  const escape = /\\(?:u\{([0-9a-fA-F]{1,5})\}|u([0-9a-fA-F]{4})|U000([0-9a-fA-F]{5})|\r?\n\s*|(.))/g;
  return text.replace(escape, (_, braced?: string, short?: string, long?: string, char?: string) => {
    const code = braced ?? short ?? long;
    return code ? String.fromCodePoint(parseInt(code, 16)) : (char ?? "").replace(/[nrt]/, " ");
  });
}

/** A YAML scalar: plain, quoted or a block. One that is tagged, as binary text is, counts as absent. */
function scalarOf(block: string | undefined): string | undefined {
  const text = block?.trim().replace(/^! /, "") ?? "";
  if (/^[!*&]/.test(text)) return undefined;
  if (text.startsWith('"')) return unescaped(text.replace(/^"|"$/g, ""));
  if (text.startsWith("'")) return text.replace(/^'|'$/g, "").replaceAll("''", "'");
  return text.replace(/^[|>][\d+-]*\s/, "");
}

export const MAX_BINARIES = 30;

/** A library by its ending, or a file without one in a folder where gems keep programs. */
function isBinary(path: string): boolean {
  return (
    /\.(so(\.[\d.]+)?|dylib|bundle|a)$/.test(path) ||
    /^(exe|bin|libexec|vendor|lib|ext)\/(.*\/)?[a-z][^./]*$/.test(path)
  );
}

/** A top-level key's text. Parsing the whole YAML would be slow: it lists every file of the gem. */
function blockOf(yaml: string, key: string): string | undefined {
  return new RegExp(`^${key}:(.*(?:\\r?\\n[ -].*)*)`, "m").exec(yaml)?.[1];
}

function itemsOf(block: string | undefined): string[] {
  const flow = /^\s*\[([^\]]*)\]/.exec(block ?? "")?.[1];
  const items = flow?.split(",") ?? [...(block ?? "").matchAll(/^ *- (.*)$/gm)].map((match) => match[1] ?? "");
  return items.map((item) => item.trim().replace(/^(["'])(.*)\1$/, "$2")).filter(Boolean);
}

/** Reads the metadata.gz of a .gem. */
export function parseGemMetadata(yaml: string): GemContents | undefined {
  if (blockOf(yaml, "name") === undefined) return undefined;
  const ruby = blockOf(yaml, "required_ruby_version")?.matchAll(
    /- - ["']?([~<>=!]+)["']?\s+- [^\n]*\s+version: ["']?([\w.]+)/g,
  );
  const extensions = itemsOf(blockOf(yaml, "extensions"));
  const links = blockOf(yaml, "metadata")?.replace(/^ {2}/gm, "") ?? "";
  return {
    about: aboutFrom(
      (name) => scalarOf(blockOf(yaml, name)),
      (name) => scalarOf(blockOf(links, name)),
    ),
    executables: itemsOf(blockOf(yaml, "executables")),
    hasExtensions: extensions.length > 0,
    extensions,
    binaries: itemsOf(blockOf(yaml, "files")).filter(isBinary).slice(0, MAX_BINARIES),
    ruby: ruby && parseRequirement([...ruby].map(([, operator, version]) => `${operator} ${version}`)),
  };
}

/** Reads the .gemspec that RubyGems writes for an installed gem. */
export function parseInstalledSpec(ruby: string): GemContents | undefined {
  const strings = (name: string) =>
    [...(new RegExp(`^\\s*s\\.${name} = (.*)`, "m").exec(ruby)?.[1] ?? "").matchAll(/"([^"]*)"/g)].map(
      (it) => it[1] ?? "",
    );
  if (strings("name").length === 0) return undefined;
  const stringAfter = (start: string) => {
    const text = new RegExp(String.raw`${start}"((?:[^"\\]|\\.)*)"`, "m").exec(ruby)?.[1];
    return text && unescaped(text);
  };
  return {
    about: aboutFrom(
      (name) => stringAfter(String.raw`^\s*s\.${name} = `),
      (name) => stringAfter(`"${name}" => `),
    ),
    executables: strings("executables"),
    hasExtensions: strings("extensions").length > 0,
    extensions: strings("extensions"),
    ruby: parseRequirement(strings("required_ruby_version")),
  };
}
