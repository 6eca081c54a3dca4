import { attributeOfSeries } from "../../ruby/nixpkgs-releases";
import { type Interpreter, rubyOfVersion } from "./interpreter";

/** A move to another Ruby, to another release of nixpkgs, or both. It may also lead to an older one. */
export interface Upgrade {
  /** A series such as "3.4", or an exact version. */
  readonly ruby?: string;
  /** A release such as "26.11". */
  readonly nixpkgs?: string;
  /** The series that the project's code has run on so far. */
  readonly fromRuby?: string;
}

/** The Ruby that a file would name after the upgrade. */
export function upgradedRuby(named: Interpreter, upgrade: Upgrade | undefined): Interpreter {
  if (!upgrade?.ruby || named.engine !== "ruby") return named;
  const ruby = rubyOfVersion(upgrade.ruby);
  return { ...ruby, attribute: named.attribute && attributeOfSeries(ruby.version ?? ""), file: named.file };
}
