import { parseRequirement, type Requirement } from "../ruby/requirement";

/** What a gem's own specification says. */
export interface GemContents {
  readonly executables: readonly string[];
  readonly hasExtensions: boolean;
  readonly ruby?: Requirement;
  /** The extensions' build scripts. This and `binaries` are absent from cache records of earlier releases. */
  readonly extensions?: readonly string[];
  /** The first few files whose names look like a program or a library. */
  readonly binaries?: readonly string[];
  /** Absent from cache records of earlier releases. */
  readonly about?: About;
}

/** The author's description of a gem. None of it can be trusted. */
interface About {
  readonly summary?: string;
  readonly homepage?: string;
  readonly changelog?: string;
  readonly sourceCode?: string;
}

const MAX_TEXT = 500;

export function aboutFrom(
  field: (name: string) => string | undefined,
  link: (name: string) => string | undefined,
): About {
  const short = (text: string | undefined) => text?.replace(/\s+/g, " ").trim().slice(0, MAX_TEXT) || undefined;
  return {
    summary: short(field("summary")),
    homepage: short(field("homepage")) ?? short(link("homepage_uri")),
    changelog: short(link("changelog_uri")),
    sourceCode: short(link("source_code_uri")),
  };
}

/** The text of a Ruby string in double quotes. */
function unescaped(text: string): string {
  const escape = /\\(?:u\{([0-9a-fA-F]{1,5})\}|u([0-9a-fA-F]{4})|(.))/g;
  return text.replace(escape, (_, braced?: string, short?: string, char?: string) => {
    const code = braced ?? short;
    return code ? String.fromCodePoint(parseInt(code, 16)) : (char ?? "").replace(/[nrt]/, " ");
  });
}

export const MAX_BINARIES = 30;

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
