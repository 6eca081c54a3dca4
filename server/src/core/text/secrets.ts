// Finds passwords and tokens in any text: a project's file, a log or a message. All output passes through this.

import { applyEdits } from "./edit";
import type { Span } from "./source";
import { isLoopback, loginsIn } from "./urls";

interface Secret extends Span {
  /** What `redact` puts in its place. */
  readonly text: string;
  /** A login for localhost, or just a user name. A message hides it to be safe, but a patch may show it. */
  readonly isHarmless?: boolean;
}

const HIDDEN = "(hidden)";

/**
 * A setting's value, as listed by `bundle env`, `bundle config` and Bundler's crash report. Bundler hides passwords
 * there, but not a login that is only a token. The key is on an earlier line, so every value counts as secret.
 */
const LISTED_SETTING =
  /\bSet (?:via BUNDLE_\S{1,300}|for the current command|for (?:your local app|the current user) \(.{1,1000}?\)): (?<value>".*)/dg;

/** Secrets that are recognised by their format, or by the words before them. */
const PATTERNS = [
  LISTED_SETTING,
  /\b(?<value>(?:gh[pousr]_|github_pat_|glpat-|rubygems_(?=[\da-f]{40}))[\w-]{20,})/dg,
  /\bAuthorization["']?\s{0,9}(?::|=>?)\s{0,9}["']?(?:(?:Basic|Bearer|token) )?(?<value>[\w+/=.~-]{8,})/dgi,
  /\bmachine \S{1,300}\s{1,20}login \S{1,300}\s{1,20}password (?<value>[^\s"$]\S*)/dg,
  /\bbundle config (?:set )?(?:--\w+ )?(?!(?:mirror|build|local|gem|path|github)\.)["']?\S{0,200}[./]\S{1,200} (?<value>["']?[^\s"'$<-]\S*)/dg,
];

/** A Bundler config key, which may be a URL, or any name that could belong to a secret. */
const NAME =
  /(?<![\w-])(?:BUNDLE_(?:HTTPS?:\/\/[^\s"'=]{1,300}?(?=["'=\s]|:\s)|[\w.-]{1,300})|[\w-]{0,60}?(?:token|secret|pass|pwd|key|credential)[\w-]{0,60})/gi;
const SECRET_WORDS =
  /(?:^|_)(?:tokens?|secrets?|pass(?:word|wd|phrase)?|pgpassword|credentials?|(?:api|access|private|master|license)_?key)(?:_|$)|_pwd$/;
/** Such a name tells where a secret is. Rails' SECRET_KEY_BASE_DUMMY is only a switch. */
const HARMLESS_SUFFIX = /_(?:file|path|dir|url|command|cmd|base_dummy)$/;
/** Bundler stores a login under its host's name. The excluded keys look similar, but are not about a host. */
const BUNDLER_HOST = /^BUNDLE_(?!(?:MIRROR|BUILD|LOCAL|GEM|PATH|GITHUB)(?:__|\.))(?:.*(?:[^_]__[^_]|[./])|LOCALHOST$)/;

/** What separates a name from its value in Nix, JSON, TOML, YAML, Ruby or a shell. A typo may leave only spaces. */
const SEPARATOR = /["'\u201d\u2019]?\]?(?:\s{0,40}(?:=>|\|\|=|=|:|;\s{0,80}value\s{0,9}=)\s{0,80}|[ \t]{1,9})/y;
/** A value in quotes. Where the closing quote is missing, it reaches to the end of the line. */
const QUOTED = /(?:''(?<long>[^]{1,5000}?)''|"(?<double>(?:[^"\\\n]|\\.)*)|["'\u2018\u2019\u201c\u201d](?<other>.*))/dy;
/** Code that takes the value from elsewhere, such as `$TOKEN`, `ENV["TOKEN"]` or `builtins.readFile ./token`. */
const COMPUTED = /^(?:[$`{[(<]|#\{|ENV\b|[a-z]\w*(?:\.\w+)+ |(?:true|false|null|nil)\b)/;
/** In quotes: nothing but variables, perhaps with a user's name before them. */
const INTERPOLATED = /^\s*(?:[\w.-]+:)?(?:[$#]\{[^}]*\}|\$\w+|\$\(.*\)|:)*\s*["']?;?$/;

export function isSecretName(name: string): boolean {
  const words = name.replace(/(?<=[a-z])(?=[A-Z])|-/g, "_").toLowerCase();
  const isKey = /^[A-Z\d_]+_KEY(?:_|$)/.test(name);
  return BUNDLER_HOST.test(name) || ((isKey || SECRET_WORDS.test(words)) && !HARMLESS_SUFFIX.test(words));
}

function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(text);
}

/** The literal value that is assigned to the name. Unquoted text counts only if it does not look like prose or code. */
function valueAfter(text: string, name: string, nameEnd: number): Span | undefined {
  const separator = matchAt(SEPARATOR, text, nameEnd)?.[0];
  if (separator === undefined) return undefined;
  const start = nameEnd + separator.length;
  const isVariable = name === name.toUpperCase();
  const hasSign = /[=:]/.test(separator);
  const quoted = Object.values(matchAt(QUOTED, text, start)?.indices?.groups ?? {}).find(Boolean);
  if (quoted) {
    const isLiteral = (hasSign || isVariable) && !INTERPOLATED.test(text.slice(...quoted));
    return isLiteral ? { start: quoted[0], end: quoted[1] } : undefined;
  }
  const rest = matchAt(/.*/y, text, start)?.[0] ?? "";
  const word = /^[^\s&]*/.exec(rest)?.[0] ?? "";
  if (word === "" || word.startsWith("=") || COMPUTED.test(rest) || separator.includes("\n")) return undefined;
  const isLastWord = rest.trimEnd() === word;
  const startsLine = /(?:^|\n)[\s-]*$/.test(text.slice(Math.max(0, nameEnd - name.length - 80), nameEnd - name.length));
  const isYaml = /^:\s/.test(separator) && isLastWord && startsLine;
  const isCommand =
    !hasSign &&
    isVariable &&
    /(?:set -\w+|--set(?:-default)?|setenv|ENV) $/.test(
      text.slice(Math.max(0, nameEnd - name.length - 20), nameEnd - name.length),
    );
  if (separator !== "=" && !isYaml && !isCommand && !(isVariable && hasSign)) return undefined;
  return { start, end: start + (isVariable ? (/^\S*/.exec(rest)?.[0].length ?? 0) : word.length) };
}

function namedSecrets(text: string): Secret[] {
  return [...text.matchAll(NAME)].flatMap(({ 0: name, index }) => {
    const isBundlerKey = name.startsWith("BUNDLE_") && !/^BUNDLE_(?:WITH|WITHOUT|ONLY)$/.test(name);
    const value = isBundlerKey || isSecretName(name) ? valueAfter(text, name, index + name.length) : undefined;
    // A host without a dot looks like any other setting, so there the value must look like a login.
    if (!value || !(isSecretName(name) || /^[^\s:/]+:[^\s/]/.test(text.slice(value.start, value.end)))) return [];
    const host = name.replace(/^BUNDLE_(?:HTTPS?:\/\/)?|[:/][^]*?$/g, "").replaceAll("__", ".");
    return { ...value, text: HIDDEN, isHarmless: isBundlerKey && isLoopback(host.toLowerCase()) };
  });
}

/** Bundler puts a stored token in the user name of an HTTP URL, so any such user name may be a token. */
function urlSecrets(text: string): Secret[] {
  return loginsIn(text)
    .filter(({ isSecret, scheme }) => isSecret || /^https?:/i.test(scheme))
    .map(({ start, end, isSecret, host }) => {
      const isHarmless = !isSecret || isLoopback(host) || INTERPOLATED.test(text.slice(start, end - 1));
      return { start, end, text: "", isHarmless };
    });
}

function secretsIn(text: string): Secret[] {
  const matched = PATTERNS.flatMap((pattern) => [...text.matchAll(pattern)]).flatMap(({ indices }) => {
    const [start, end] = indices?.groups?.value ?? [];
    return start === undefined || end === undefined ? [] : { start, end, text: HIDDEN };
  });
  return [...matched, ...namedSecrets(text), ...urlSecrets(text)];
}

/** Merges secrets that overlap. */
function joined(secrets: readonly Secret[]): Secret[] {
  const result: Secret[] = [];
  for (const secret of secrets.toSorted((a, b) => a.start - b.start || b.end - a.end)) {
    const last = result.at(-1);
    if (last && secret.start < last.end) result.splice(-1, 1, { ...last, end: Math.max(last.end, secret.end) });
    else result.push(secret);
  }
  return result;
}

/** The text without its passwords and tokens, for a message or a log. */
export function redact(text: string): string {
  return applyEdits(text, joined(secretsIn(text)));
}

export function holdsSecret(text: string): boolean {
  return secretsIn(text).length > 0;
}

/** For quoting a file: a star for each character of a secret, so that every line and column stays where it is. */
export function maskSecrets(text: string, { keepHarmless = false } = {}): string {
  const secrets = joined(secretsIn(text).filter(({ isHarmless }) => !(isHarmless && keepHarmless)));
  const starsFor = ({ start, end }: Span) => text.slice(start, end).replace(/(?!@$)./g, "*");
  return applyEdits(
    text,
    secrets.map((it) => ({ ...it, text: starsFor(it) })),
  );
}
