import { memoizeText, type Span } from "./source";

/** A URL up to its last "@". Passwords are often pasted without escaping, so a login may hold any character. */
const UP_TO_LAST_AT = /\b([a-z][a-z0-9+.-]{0,20}:\/\/)((?:(?!:\/\/)[^\s"]){1,2000})@/gi;
const STARTS_WITH_HOST = /^(?:localhost\b|\[[\da-f:]+\]|[\w-]+(?:\.[\w-]+)*\.[a-z][\w-]+|\d+(?:\.\d+){3})/i;

/** How GitHub, GitLab and RubyGems start their tokens. */
const TOKEN_PREFIX = /^(gh[pousr]_|github_pat_|gl[a-z]{2,5}-|rubygems_)\w/;
/** The fixed user names that hosts require with a token. */
const TOKEN_USER = /^(x-access-token|x-token-auth|gitlab-ci-token|token)$/;

/** People's names are words, perhaps with a number. A token keeps changing between digits and letters, or is long. */
function looksLikeToken(user: string): boolean {
  if (TOKEN_USER.test(user)) return false;
  if (TOKEN_PREFIX.test(user) || /token|secret/i.test(user) || /[a-z\d]{24}/i.test(user)) return true;
  const changes = user.replace(/%[\da-f]{2}/gi, "-").match(/[a-zA-Z](?=\d)|\d(?=[a-zA-Z])|[a-z](?=[A-Z])/g) ?? [];
  return user.length >= 10 && changes.length >= 3;
}

function isSecret(scheme: string, userinfo: string, rest: string): boolean {
  if (userinfo.includes(":")) return true;
  // An SSH user, or Bitbucket's account name, is part of the address, whatever it looks like.
  return !/ssh/i.test(scheme) && !rest.startsWith(`bitbucket.org/${userinfo}/`) && looksLikeToken(userinfo);
}

/**
 * The login after a URL's "://". It ends at the last "@" before the path, unless the password contains a "/". That case
 * is recognised when the text after the colon is not a port, or when a host follows a later "@".
 */
function loginOf(candidate: string, rest: string): string | undefined {
  const whole = `${candidate}@${rest}`;
  const authority = whole.split("/", 1)[0] ?? "";
  const plain = authority.includes("@") ? authority.slice(0, authority.lastIndexOf("@")) : undefined;
  const isHostAfter = (login: string) => STARTS_WITH_HOST.test(whole.slice(login.length + 1));
  if (!/^[^/:@[]+:/.test(authority) || (plain !== undefined && isHostAfter(plain))) return plain;
  const logins = [...`${candidate}@`.matchAll(/@/g)].map(({ index }) => candidate.slice(0, index));
  if (plain !== undefined) return logins.find(isHostAfter) ?? plain;
  const hasPort = /^[^:]+:(\d+$|[$#%])/.test(authority);
  if (!hasPort) return logins.find(isHostAfter) ?? logins[0];
  return STARTS_WITH_HOST.test(authority) ? undefined : logins.find(isHostAfter);
}

/** The part of a URL before its host, with the "@". */
interface UrlLogin extends Span {
  readonly scheme: string;
  readonly host: string;
  /** False if it looks like just a user name. */
  readonly isSecret: boolean;
}

export function loginsIn(text: string): UrlLogin[] {
  if (!text.includes("@")) return [];
  return [...text.matchAll(UP_TO_LAST_AT)].flatMap(({ 0: whole, 1: scheme = "", 2: candidate = "", index }) => {
    const login = loginOf(
      candidate,
      /^[^\s"]*/.exec(text.slice(index + whole.length, index + whole.length + 200))?.[0] ?? "",
    );
    if (!login) return [];
    const start = index + scheme.length;
    const end = start + login.length + 1;
    const rest = text.slice(end, end + 200);
    const host = /^(\[[^\]]*\]|[\w.-]*)/.exec(rest)?.[0] ?? "";
    return { start, end, scheme, host, isSecret: isSecret(scheme, login, rest) };
  });
}

/** The spans of the passwords and tokens in the text's URLs, each with its "@". */
export function credentialSpans(text: string): Span[] {
  return loginsIn(text).flatMap(({ start, end, isSecret }) => (isSecret ? { start, end } : []));
}

export function withoutCredentials(text: string): string {
  return credentialSpans(text).reduceRight((rest, { start, end }) => rest.slice(0, start) + rest.slice(end), text);
}

/** A remote as the gemset holds it: no login, no trailing slash. A user name alone would be of no use to Nix. */
export const plainRemote = memoizeText((remote) =>
  withoutCredentials(remote)
    .replace(/^(https?:\/\/)[^/]*@/i, "$1")
    .replace(/(?<!\/)\/+$/, ""),
);

/** Only the host and path, so that different forms of one URL compare equal. */
export const addressOf = memoizeText((url) =>
  plainRemote(url)
    .replace(/^[a-z+]+:\/\/([^/@]*@)?/i, "")
    .replace(/^[^/@]*@([^:/]+):\/?/, "$1/")
    .replace(/\.git$/, "")
    .toLowerCase(),
);

export const hostOf = memoizeText((url) => addressOf(url).split("/")[0]?.replace(/:\d+$/, "") ?? "");

export function isSshUrl(url: string): boolean {
  return /^((git\+)?ssh:\/\/|[\w.-]+@[\w.-]+:)/.test(url);
}

export function isLoopback(host: string): boolean {
  return /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/.test(host);
}
