// Why `bundle lock` failed, read from its output. The patterns cover Bundler 2.3 to 4.0.

import { splitVersion } from "../ruby/gem";
import { compareVersions, isPrerelease, isVersion } from "../ruby/version";
import { hostOf, plainRemote } from "../text/urls";
import { listOf } from "../text/words";
import { describeConflict } from "./lock-conflict";

export type LockFailure = Readonly<
  | { kind: "absent gem"; gem: string }
  | { kind: "outage"; cause: string }
  /**
   * If it cannot fetch the full index, Bundler looks for "401" and "403" anywhere in the error text, even in a port or
   * a path. So the registry at `address` may simply be down.
   */
  | { kind: "doubtful refusal"; cause: string; address: string; commandLineHint?: string }
  /** Offline, Bundler sees only the releases on this machine, so a release that it cannot find may still exist. */
  | { kind: "absent release"; gem: string; cause: string }
  | { kind: "other"; cause: string; commandLineHint?: string }
>;

const MAX_LENGTH = 300;

const NOT_FOUND =
  /Could not find gems?(?: matching)? '(?<gem>[\w.-]+)(?: \((?<wanted>[^)]*)\))?(?<platform> [\w-]+)?'(?<rest>.*)/;

/** A pattern and our words for it. $1 is replaced by the pattern's first group. */
type MessagePattern = readonly [pattern: RegExp, message: string, commandLineHint?: string];

const LOGIN_ERRORS: readonly MessagePattern[] = [
  [
    /Authentication is required for (\S+?)\.? /,
    "The registry at $1 needs a login.",
    'Set one with "bundle config set --global $1 USER:PASSWORD".',
  ],
  [
    /(?:Bad username or password|Access token could not be authenticated) for (\S+?)\.? /,
    "The registry at $1 rejects the login.",
  ],
];

const CAUSES: readonly MessagePattern[] = [
  [
    /There was an error (?:parsing|evaluating) (`[^`]+`: .*?)\.? Bundler cannot continue/,
    "Bundler cannot evaluate $1.",
  ],
  [/The path (`[^`]+`) does not exist/, "The folder $1 does not exist."],
  [/(Revision \S+ does not exist in the repository \S+?)\.? /, "$1."],
  [
    /^(?=.*Git error: command).*?fatal: (.*?)(?: fatal:| Retrying| Git error| Please make sure| If this error|$)/,
    "A git gem cannot be fetched: $1",
  ],
  [/Bundler could not find compatible versions for gem "([\w.-]+)/, "The requirements on $1 conflict."],
  [/Bundler found conflicting requirements for the Ruby/, "A gem does not run on the project's Ruby."],
  [/Could not find compatible versions/, "The requirements of the gems conflict."],
  [
    /Your bundle is locked to ([\w.-]+ \([\w.-]+\)).*? be found/,
    "The lockfile has $1, but the registry no longer does. Update that gem.",
  ],
];

const CERTIFICATE = /Could not verify the SSL certificate for (\S+?)\.? /;
const OUTAGE = /(?:Could not reach host|Could not fetch specs from|Network error while fetching) (\S+?)\.?(?: |$)/;

function hostIn(address: string): string {
  return address.includes("://") ? hostOf(address) || plainRemote(address) : address;
}

function fillTemplate(template: string, subject: string): string {
  const short = subject.length > MAX_LENGTH ? `${subject.slice(0, MAX_LENGTH)}…` : subject;
  return template.replaceAll("$1", () => short);
}

export function outageAt(address: string): LockFailure {
  return { kind: "outage", cause: fillTemplate("The registry does not answer ($1).", hostIn(address)) };
}

/** After a real 401 or 403 from the compact index, Bundler names only the host. A file: remote never needs a login. */
function loginFailure(text: string): LockFailure | undefined {
  for (const [pattern, template, hint] of LOGIN_ERRORS) {
    const named = pattern.exec(text)?.[1];
    if (!named) continue;
    if (named.startsWith("file:")) return outageAt(named);
    const cause = fillTemplate(template, hostIn(named));
    const commandLineHint = hint && fillTemplate(hint, hostIn(named));
    const isAddress = /^https?:/.test(named) && URL.canParse(plainRemote(named));
    if (isAddress) return { kind: "doubtful refusal", cause, commandLineHint, address: plainRemote(named) };
    return { kind: "other", cause, commandLineHint };
  }
  return undefined;
}

function newestListed(output: string, gem: string): string | undefined {
  const names = [...output.matchAll(/^ +\* (\S+)$/gm)].map(([, name = ""]) => name.slice(gem.length + 1));
  const versions = names.map((name) => splitVersion(name).version).filter(isVersion);
  const newestFirst = versions.sort((a, b) => compareVersions(b, a));
  return newestFirst.find((it) => !isPrerelease(it)) ?? newestFirst[0];
}

function notFound(output: string, text: string): LockFailure | undefined {
  const { gem, wanted, platform, rest = "" } = NOT_FOUND.exec(text)?.groups ?? {};
  if (!gem) return undefined;
  const newest = newestListed(output, gem);
  const checkout = / in (?:source at (`[^`]+`)|(\S+) \(at )/.exec(rest);
  if (checkout && !newest) return { kind: "other", cause: `There is no gem ${gem} in ${checkout[1] ?? checkout[2]}.` };
  if (!newest) return { kind: "absent gem", gem };
  const platforms = /^ (?:with platform '([^']+)'|valid for all resolution platforms \(([^)]+)\))/.exec(rest);
  const missingPlatforms = platforms?.[1] ?? platforms?.[2] ?? platform?.trim();
  const cause = missingPlatforms
    ? `${gem} is not released for every platform of the lockfile (${listOf(missingPlatforms.split(", "))}).`
    : `No release of ${gem} meets ${wanted ?? "its requirement"}. The newest is ${newest}.`;
  return checkout ? { kind: "other", cause } : { kind: "absent release", gem, cause };
}

/** Bundler's crash report also lists its settings, the Gemfile and the lockfile, which hide the cause. */
export function withoutInventory(output: string): string {
  const start = output.indexOf("\n## Environment");
  const end = output.lastIndexOf("\n--- TEMPLATE END");
  return start >= 0 && start < end ? output.slice(0, start) + output.slice(end) : output;
}

/** The crash report lists the exception, and then the exception that caused it. */
function crash(output: string): string | undefined {
  const [, report] = output.split(/--- (?:ERROR REPORT TEMPLATE|TEMPLATE END)/);
  const exception = report?.match(/^[A-Z][\w:]*: \S.*/gm)?.at(-1);
  return exception && `Bundler crashed: ${exception}`;
}

/** Bundler prints progress lines before the error. */
function firstErrorLine(output: string): string {
  const isProgress = (line: string) =>
    /^(Fetching|Resolving|Retrying|Writing lockfile|Don't run Bundler as root|\.*$|-+ ERROR)/.test(line);
  const lines = output.split("\n").map((line) => line.trim());
  const first = lines.find((line) => !isProgress(line) && !/\bwarning:|^\[DEPRECATED\]/i.test(line));
  return first ? `Bundler says: ${first}` : "Bundler failed, and printed no message.";
}

export function readLockFailure(output: string): LockFailure {
  // Bundler wraps its longer messages.
  const text =
    output
      .slice(-(2 ** 16))
      .replace(/\s+/g, " ")
      .trim() + " ";
  const refused = loginFailure(text);
  if (refused) return refused;
  const unverified = CERTIFICATE.exec(text)?.[1];
  if (unverified)
    return { kind: "other", cause: fillTemplate("The certificate of $1 cannot be verified.", hostIn(unverified)) };
  const conflict = describeConflict(output.slice(-(2 ** 16)));
  if (conflict) return { kind: "other", cause: conflict };
  for (const [pattern, template] of CAUSES) {
    const match = pattern.exec(text);
    if (match) return { kind: "other", cause: fillTemplate(template, match[1]?.trim() ?? "") };
  }
  const absence = notFound(output, text);
  const address = absence ? undefined : OUTAGE.exec(text)?.[1];
  if (address) return outageAt(address);
  return absence ?? { kind: "other", cause: (crash(output) ?? firstErrorLine(output)).slice(0, MAX_LENGTH) };
}
