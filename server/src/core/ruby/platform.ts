import { memoizeText } from "../text/source";

/** The platform of a source gem. */
export const RUBY = "ruby";

/** The systems that nixpkgs builds Ruby for. */
export const COMMON_SYSTEMS = ["aarch64-darwin", "aarch64-linux", "x86_64-darwin", "x86_64-linux"];

export interface Platform {
  readonly cpu?: string;
  readonly os: string;
  readonly version?: string;
}

/** Each operating system's name in RubyGems, and a pattern for its spellings. The first match is used. */
const SYSTEMS: readonly (readonly [string, RegExp])[] = [
  ["aix", /aix-?(\d+)?/],
  ["cygwin", /cygwin/],
  ["darwin", /darwin-?(\d+)?/],
  ["freebsd", /freebsd-?(\d+)?/],
  ["java", /^(?:jruby$|java-?([\d.]+)?)/],
  ["linux", /linux-?(\w+)?/],
  ["mingw32", /mingw32/],
  ["mingw", /mingw-?(\w+)?/],
  ["mswin32", /mswin32(?:[_-](\d+))?/],
  ["mswin64", /mswin64(?:[_-](\d+))?/],
  ["openbsd", /openbsd-?(\d+\.\d+)?/],
  ["solaris", /solaris-?(\d+\.\d+)?/],
];

export const parsePlatform = memoizeText((text): Platform => {
  const dash = text.indexOf("-");
  const cpu = dash < 0 ? undefined : text.slice(0, dash).replace(/^i\d86$/, "x86");
  for (const [os, pattern] of SYSTEMS) {
    const match = pattern.exec(text.slice(dash + 1));
    if (match) return { cpu: cpu ?? (os === "mswin32" ? "x86" : undefined), os, version: match[1] };
  }
  return { cpu, os: "unknown" };
});

export function isSystem(text: string): boolean {
  return /^[a-z0-9_]+-(linux|darwin|freebsd|openbsd)$/.test(text);
}

/** What Ruby from nixpkgs calls a Nix system. Linux means glibc, and the Darwin version is left open. */
export function platformOfSystem(system: string): string {
  return system === "aarch64-darwin" ? "arm64-darwin" : system;
}

/** Whether RubyGems on the system takes a precompiled gem of this platform. */
export function runsOn(platform: string, system: string): boolean {
  if (platform === RUBY) return false;
  const gem = parsePlatform(platform);
  const host = parsePlatform(platformOfSystem(system));
  const cpus = [undefined, "universal", host.cpu, host.cpu?.startsWith("armv") ? "arm" : undefined];
  if (gem.os !== host.os || !cpus.includes(gem.cpu)) return false;
  return gem.os !== "linux" || /^(gnu)?(eabi(hf)?)?$/.test(gem.version ?? "");
}

export function isMusl(platform: string): boolean {
  return parsePlatform(platform).version?.startsWith("musl") ?? false;
}

/** Of the variants that run on the system, the most specific. */
export function variantFor<T extends { readonly platform: string }>(
  variants: readonly T[],
  system: string,
): T | undefined {
  const vagueness = ({ platform }: T) => (parsePlatform(platform).cpu === "universal" ? 100 : 0) - platform.length;
  return variants.filter(({ platform }) => runsOn(platform, system)).sort((a, b) => vagueness(a) - vagueness(b))[0];
}
