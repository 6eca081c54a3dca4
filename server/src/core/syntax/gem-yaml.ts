// Reads the metadata.gz of a .gem. The YAML library is slow to load, so only code that opens a gem imports this file.

import { parseDocument, type ScalarTag } from "yaml";
import type { Variant } from "../ruby/gem";
import { RUBY } from "../ruby/platform";
import { parseRequirement, type Requirement } from "../ruby/requirement";
import { aboutFrom, type GemContents, MAX_BINARIES } from "./gem-metadata";
import { valueAt } from "./json";

/** Which gem an archive says it is, and what it holds. */
interface GemMetadata extends GemContents {
  readonly variant: Variant;
}

/** How many characters of one gem's metadata are parsed. The library takes a second for this much hostile YAML. */
const MAX_PARSED = 2 ** 16;

/** Ruby writes a string as base64 where it does not know the encoding. Ruby 1.9 did so even with a gem's name. */
const BINARY: ScalarTag = { tag: "!binary", resolve: (text) => Buffer.from(text, "base64").toString() };

/** A file with a library's extension, or a file without an extension in a folder where gems keep programs. */
function isBinary(path: string): boolean {
  return (
    /\.(so(\.[\d.]+)?|dylib|bundle|a)$/.test(path) ||
    /^(exe|bin|libexec|vendor|lib|ext)\/(.*\/)?[a-z][^./]*$/.test(path)
  );
}

/** Shortens the list of files to the first few binaries. A gem can list tens of thousands of files. */
function withoutOtherFiles(section: string): string {
  let binaries = 0;
  return section.replace(/^ *- (\w[^:\r\n]{0,500}|"[^"\\\n]{0,500}")\r?\n(?= *- )/gm, (line, path: string) =>
    isBinary(path.replaceAll('"', "")) && binaries++ < MAX_BINARIES ? line : "",
  );
}

/** The top-level keys of a document, each parsed when it is asked for. Most of the text is never needed. */
class Fields {
  private charactersLeft = MAX_PARSED;

  constructor(private readonly yaml: string) {}

  /** The text of the key that starts at `start`, up to the next key. */
  private sectionAt(start: number): string {
    const nextKey = /\n(?=\w)/g;
    nextKey.lastIndex = start;
    return this.yaml.slice(start, nextKey.exec(this.yaml)?.index);
  }

  /** The text of the keys before `end` that define the anchors which a section refers to. */
  private anchorsFor(section: string, end: number): string[] {
    const names = new Set(section.slice(0, MAX_PARSED).match(/(?<= \*)\w+(?=\s|$)/g));
    const starts = [...names].slice(0, 10).flatMap((name) => {
      const anchor = this.yaml.search(new RegExp(` &${name}\\s`));
      if (anchor < 0 || anchor > end) return [];
      let start = anchor;
      do start = this.yaml.lastIndexOf("\n", start - 1);
      while (start > 0 && !/\w/.test(this.yaml.charAt(start + 1)));
      return start + 1;
    });
    return [...new Set(starts)].sort((a, b) => a - b).map((start) => this.sectionAt(start));
  }

  /** Undefined where the key is absent, too long or not valid YAML. */
  get(key: string, shorten = (section: string) => section): unknown {
    const start = this.yaml.search(new RegExp(`^${key}:`, "m"));
    if (start < 0) return undefined;
    const section = this.sectionAt(start);
    const text = [...this.anchorsFor(section, start), section].map(shorten).join("\n");
    if (text.length > this.charactersLeft) return undefined;
    this.charactersLeft -= text.length;
    try {
      // Ruby may put a closing quote at the start of a line, which the library rejects.
      const document = parseDocument(`${text.replaceAll("\n'", "\n '")}\n`, {
        // Every value stays a string: the version 1.10 is not the number 1.1.
        schema: "failsafe",
        customTags: [BINARY],
        prettyErrors: false,
        uniqueKeys: false,
        logLevel: "error",
      });
      return document.errors.length > 0 ? undefined : valueAt(document.toJS(), key);
    } catch {
      // An alias without an anchor, or so many aliases that they would fill the memory.
      return undefined;
    }
  }
}

function textOf(value: unknown): string | undefined {
  return typeof value === "string" && value !== "" ? value : undefined;
}

function itemsOf(value: unknown): unknown[] {
  return Array.isArray(value) ? value : [];
}

function textsOf(value: unknown): string[] {
  return itemsOf(value).flatMap((item) => textOf(item) ?? []);
}

/** A Gem::Version, or a plain string. */
function versionOf(value: unknown): string | undefined {
  return textOf(valueAt(value, "version") ?? value);
}

/** Old gems have a Gem::Platform here, or nothing for a source gem. */
function platformOf(value: unknown): string {
  const parts = textsOf(["cpu", "os", "version"].map((key) => valueAt(value, key)));
  return textOf(value) ?? textOf(parts.join("-")) ?? RUBY;
}

function requirementOf(value: unknown): Requirement | undefined {
  const pairs = valueAt(value, "requirements");
  if (!Array.isArray(pairs)) return undefined;
  return parseRequirement(pairs.map(itemsOf).map(([operator, version]) => `${textOf(operator)} ${versionOf(version)}`));
}

/** Undefined where the text does not name a gem. Ruby's tags, such as !ruby/object, are ignored. */
export function parseGemMetadata(yaml: string): GemMetadata | undefined {
  const fields = new Fields(yaml);
  // The most important fields come first, in case the limit is reached.
  const name = textOf(fields.get("name"));
  if (name === undefined) return undefined;
  const version = versionOf(fields.get("version")) ?? "";
  const platform = platformOf(fields.get("platform"));
  const executables = textsOf(fields.get("executables"));
  const extensions = textsOf(fields.get("extensions"));
  const ruby = requirementOf(fields.get("required_ruby_version"));
  const files = fields.get("files", withoutOtherFiles);
  const binaries = Array.isArray(files) ? textsOf(files).filter(isBinary).slice(0, MAX_BINARIES) : undefined;
  const links = fields.get("metadata");
  const about = aboutFrom(
    (key) => textOf(fields.get(key)),
    (key) => textOf(valueAt(links, key)),
  );
  return {
    variant: { name, version, platform },
    about,
    executables,
    hasExtensions: extensions.length > 0,
    extensions,
    binaries,
    ruby,
  };
}

/** The folders that the gem adds to the load path. */
export function parseRequirePaths(yaml: string): string[] {
  return textsOf(new Fields(yaml).get("require_paths"));
}
