// What a user may type for a Ruby or a release.

import { RUBY_SERIES, seriesOfAttribute } from "../ruby/nixpkgs-releases";
import { compareVersions, seriesOf } from "../ruby/version";

export function isNewerThanKnown(ruby: string): boolean {
  return compareVersions(seriesOf(ruby), RUBY_SERIES.at(-1) ?? "") > 0;
}

/** "3.4", "3.4.9" or "ruby_3_4". Undefined if there never was such a series. */
export function rubyNamedBy(text: string): string | undefined {
  const version = seriesOfAttribute(text) ?? /^\d\.\d(\.\d{1,2})?$/.exec(text)?.[0];
  return version && (RUBY_SERIES.includes(seriesOf(version)) || isNewerThanKnown(version)) ? version : undefined;
}

/** "26.11" or "nixos-26.11". */
export function releaseNamedBy(text: string): string | undefined {
  return /^(?:nixos-)?([2-9]\d\.(?:05|11))$/.exec(text)?.[1];
}
