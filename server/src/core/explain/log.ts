import { exceptionsIn } from "./exceptions";
import { linesOf } from "./log-lines";

/** A part of a log that describes one failure. */
export interface LogSection {
  /** For a failed builder, this includes the builder's output. */
  readonly text: string;
  /** The name of the derivation that failed, without hash and ".drv". */
  readonly derivation?: string;
  /** The error as Nix printed it. Undefined for output that may not be an error. */
  readonly error?: string;
  /** The error is Nix's own, and not that of a program which ran outside a build. */
  readonly isFromNix?: boolean;
}

const DERIVATION = String.raw`'[^']*/[0-9a-z]{32}-([^']+)\.drv'`;
const BUILDING = new RegExp(`^building ${DERIVATION}|^• Building (\\S+)$`);
const FAILED = new RegExp(`(?:builder for|Cannot build|fixed-output derivation) ${DERIVATION}`);
const NIX_ERROR = /^(?:error(?: \(ignored\))?:|builder for '|hash mismatch in |fixed-output derivation produced)/;
/** "error:" lines from a fetcher, a hook or cargo, not from Nix. Such a line belongs to the output before it. */
const ERROR_FROM_BUILDER = /^error: (?:cannot download|auto-patchelf|could not compile|failed to |linker )/;
/** nix-build mixes the lines of its builders without naming them. But RubyGems and fetchurl name what they work on. */
const CURRENT_BUILD =
  /(?:Error installing|current directory:|Gem home:|will remain installed in|wanted by) \S*\/[0-9a-z]{32}-(?<stored>[^/\s:]+)|^trying \S+\/(?<fetched>\S+\.gem)$/;
/** These errors only follow from another error. */
const CONSEQUENCE =
  /^error: (?:\d+ dependencies of derivation|build of '.*' failed|some builds failed)|Reason: \d+ dependenc(?:y|ies) failed/;
/** Nix looks for a better Bash in nixpkgs. If there is none, it prints this and continues. */
const HARMLESS = /^error \(ignored\)|will use bash from your environment/;

interface Parts {
  readonly errors: string[][];
  /** What each builder printed. Lines before the first builder are under "". */
  readonly outputs: Map<string, string[]>;
}

function builderOfLine(line: string, started: readonly string[]): string | undefined {
  const { stored, fetched } = CURRENT_BUILD.exec(line)?.groups ?? {};
  const name = fetched ?? stored?.replace(/\.gem$/, "");
  return name === undefined ? undefined : started.findLast((it) => it === name || it.endsWith(`-${name}`));
}

function split(lines: readonly string[]): Parts {
  const errors: string[][] = [];
  const outputs = new Map<string, string[]>();
  const started: string[] = [];
  let builder = "";
  let open: string[] | undefined;
  const print = (name: string, line: string) => {
    const output = outputs.get(name) ?? [];
    output.push(line);
    outputs.set(name, output);
  };
  for (const line of lines) {
    const [, prefix, rest = ""] = /^([\w.+-]+)> ?(.*)/.exec(line) ?? [];
    if (NIX_ERROR.test(line)) {
      open = [line];
      errors.push(open);
    } else if (open && /^(?:\s|$|will use bash|(?:specified|wanted|got):)/.test(line)) open.push(line);
    else {
      open = undefined;
      const starting = BUILDING.exec(line)?.slice(1).find(Boolean);
      if (starting) started.push(starting);
      builder = starting ?? builderOfLine(line, started) ?? builder;
      if (prefix) print(prefix, rest);
      else print(builder, line);
    }
  }
  return { errors, outputs };
}

/** `nix` prefixes a builder's lines with its name, without the version. nix-build adds no prefix. */
function outputOf(derivation: string, { outputs }: Parts): string[] {
  const short = derivation.replace(/-[^a-zA-Z].*/, "");
  // Where a log begins in the middle of a build, nothing names the builder.
  const names = outputs.has(derivation) || outputs.has(short) ? new Set([derivation, short]) : [""];
  return [...names].flatMap((name) => outputs.get(name) ?? []);
}

export function hasNixError(log: string): boolean {
  return split(linesOf(log)).errors.some((lines) => !HARMLESS.test(lines.join("\n")));
}

/**
 * If Nix names the builders that failed, the output of the others is left out: a 404 from one mirror does not matter if
 * another mirror worked. Otherwise the log is from Bundler or is incomplete, and all of it is read.
 */
export function logSectionsOf(log: string): LogSection[] {
  const parts = split(linesOf(log));
  const errors = parts.errors.map((lines) => lines.join("\n").trim()).filter((error) => !HARMLESS.test(error));
  const causes = errors.filter((error) => !CONSEQUENCE.test(error));
  const sections = (causes.length > 0 ? causes : errors).map((error): LogSection => {
    const derivation = CONSEQUENCE.test(error) ? undefined : FAILED.exec(error)?.[1];
    const unnamed =
      ERROR_FROM_BUILDER.test(error) && !errors.some((it) => FAILED.test(it)) ? [...parts.outputs.values()].flat() : [];
    const output = derivation ? outputOf(derivation, parts) : unnamed;
    return { text: [...output, error.replace(/^ +> ?/gm, "")].join("\n"), derivation, error, isFromNix: true };
  });
  // Fetchers and buildEnv print their own "error:" just before Nix reports that their builder failed.
  const merged = sections.flatMap((section, index) => {
    const previous = sections[index - 1];
    const next = sections[index + 1];
    const isCauseOf = (cause?: LogSection, effect?: LogSection) =>
      !!cause && !cause.derivation && !!effect?.derivation && /^(error: )?(builder|Cannot)/.test(effect.error ?? "");
    if (isCauseOf(section, next)) return [];
    if (!previous || !isCauseOf(previous, section)) return section;
    return { ...section, text: `${previous.text}\n${section.text}`, error: `${previous.error}\n${section.error}` };
  });
  if (merged.some(({ derivation, error = "" }) => derivation ?? ERROR_FROM_BUILDER.test(error))) return merged;
  const loose = [...parts.outputs].flatMap(([name, lines]) =>
    exceptionsIn(lines).map((group, index) => ({
      text: group.join("\n"),
      derivation: name || undefined,
      error: index > 0 ? group.join("\n").trim() : undefined,
    })),
  );
  return [...merged, ...loose];
}

/** The paths of the failed derivations for which the log has only the last lines of output, or none. */
export function cutShortBuildsIn(log: string): string[] {
  const parts = split(linesOf(log));
  return parts.errors.flatMap((lines) => {
    const error = lines.join("\n");
    const [, path, name = ""] =
      /(?:builder for|Cannot build) '(\/[^']*\/[0-9a-z]{32}-([^'/]+)\.drv)'/.exec(error) ?? [];
    const output = outputOf(name, parts).filter((line) => !BUILDING.test(line));
    const isCutShort = output.length === 0 || (/log lines:/.test(error) && !parts.outputs.get(name)?.[1]);
    return path && isCutShort && !CONSEQUENCE.test(error) ? path : [];
  });
}
