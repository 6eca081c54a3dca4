import { asPath, asString, attributeOf, namesOf, type Value } from "../../nix/value";
import { seriesOfAttribute } from "../../ruby/nixpkgs-releases";
import { seriesOf } from "../../ruby/version";
import { parseVersionFile } from "../../syntax/version-file";

/** A Ruby that a Nix expression names. */
export interface Interpreter {
  readonly engine: "ruby" | "jruby";
  /** Major and minor. Undefined for nixpkgs' default, and for a Ruby that is computed. */
  readonly version?: string;
  /** nixpkgs has one patch level of each series. nixpkgs-ruby and manifests let a project name its own. */
  readonly exactVersion?: string;
  /** The attribute of nixpkgs: `ruby` or `ruby_3_3`. */
  readonly attribute?: string;
  /** The version file that Nix reads it from. */
  readonly file?: string;
  /** The series that is used if nixpkgs has it. */
  readonly preferred?: string;
  /** The shell names several Rubies of this series, so no single edit changes it. */
  readonly isOneOfSeveral?: boolean;
}

export const DEFAULT_RUBY: Interpreter = { engine: "ruby", attribute: "ruby" };
export const UNKNOWN_RUBY: Interpreter = { engine: "ruby" };

export function rubyOfVersion(version: string | undefined): Interpreter {
  if (version === undefined) return UNKNOWN_RUBY;
  const exactVersion = /^\d+\.\d+\.\d+$/.test(version) ? version : undefined;
  return { engine: "ruby", version: seriesOf(version), exactVersion };
}

export function rubyOfVersionFile(file: string | undefined, read: (path: string) => string | undefined): Interpreter {
  return { ...rubyOfVersion(file && parseVersionFile(read(file) ?? "")), file };
}

/** The version that `mkRuby` gets: a string in nixpkgs-ruby, and `mkRubyVersion "3" "3" "9" ""` in nixpkgs. */
function versionIn(args: Value): string | undefined {
  const parts: (string | undefined)[] = [];
  let head = attributeOf(args, "version");
  for (; head.kind === "applied"; head = head.callee) parts.unshift(asString(head.argument.force()));
  const version = /rubyVersion$/i.test(namesOf(head).at(-1) ?? "") ? parts.slice(0, 3).join(".") : "";
  return /^\d+\.\d+\.\d+$/.test(version) ? version : asString(attributeOf(args, "rubyVersion"));
}

/** Undefined where the value is not recognisably a Ruby. */
export function interpreterOf(value: Value, read: (path: string) => string | undefined): Interpreter | undefined {
  if (value.kind === "preferred") return { engine: "ruby", preferred: seriesOfAttribute(value.name) };
  if (value.kind === "external") {
    const series = seriesOfAttribute(value.name);
    // Ruby 3.5 was released as 4.0, and the attribute is a preview or an alias.
    if (value.name === "ruby_3_5") return UNKNOWN_RUBY;
    if (series) return { engine: "ruby", version: series, attribute: value.name };
    if (value.name === "ruby") return DEFAULT_RUBY;
    if (value.name === "jruby") return { engine: "jruby" };
    return /^ruby-\d/.test(value.name) ? rubyOfVersion(/^ruby-(\d+\.\d+(\.\d+)?)/.exec(value.name)?.[1]) : undefined;
  }
  if (value.kind !== "applied" || value.callee.kind !== "external") return undefined;
  const { name, parent } = value.callee;
  if (name === "packageFromRubyVersionFile")
    return rubyOfVersionFile(asPath(attributeOf(value.argument.force(), "file")), read);
  if (name === "mkRuby") return rubyOfVersion(versionIn(value.argument.force()));
  if (name === "overrideAttrs") return parent && interpreterOf(parent, read) && UNKNOWN_RUBY;
  return parent && (name === "override" || name === "withPackages") ? interpreterOf(parent, read) : undefined;
}
