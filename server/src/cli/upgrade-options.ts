import type { Upgrade } from "../core/project/environment/upgrade";
import { releaseNamedBy, rubyNamedBy } from "../core/upgrade/names";
import { type Options, UsageError } from "./arguments";

export const UPGRADE_OPTIONS = {
  ruby: { type: "string", value: "VERSION", help: "The Ruby to upgrade to, such as 3.4" },
  nixpkgs: { type: "string", value: "RELEASE", help: "The release of nixpkgs to upgrade to, such as 26.11" },
} as const satisfies Options;

/** Undefined if neither flag is given. */
export function upgradeOf(flags: { readonly ruby?: string; readonly nixpkgs?: string }): Upgrade | undefined {
  const ruby = flags.ruby && rubyNamedBy(flags.ruby);
  const nixpkgs = flags.nixpkgs && releaseNamedBy(flags.nixpkgs);
  if (flags.ruby !== undefined && !ruby)
    throw new UsageError(`--ruby takes a version of Ruby such as 3.4 or 4.0, not '${flags.ruby}'.`);
  if (flags.nixpkgs !== undefined && !nixpkgs)
    throw new UsageError(`--nixpkgs takes a release such as 26.05 or 26.11, not '${flags.nixpkgs}'.`);
  return (ruby ?? nixpkgs) ? { ruby, nixpkgs } : undefined;
}
