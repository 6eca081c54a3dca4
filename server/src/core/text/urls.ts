import { memoizeText } from "./source";

/**
 * Ruby's URI takes `!$&'()*+,;=` in a login as they are. The login is taken up to the last "@", and with any other
 * character too, since passwords are often pasted unescaped.
 */
const USERINFO = /\b([a-z][a-z0-9+.-]{0,20}:\/\/)([^\s/"]+)@/gi;

/** How GitHub, GitLab and RubyGems start their tokens. */
const TOKEN_PREFIX = /^(gh[pousr]_|github_pat_|gl[a-z]{2,5}-|rubygems_)\w/;
/** The user names that hosts prescribe beside a token. */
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

/** Where passwords and tokens stand in the text's URLs, each with its "@". */
export function credentialSpans(text: string): { start: number; end: number }[] {
  if (!text.includes("@")) return [];
  return [...text.matchAll(USERINFO)].flatMap(({ 0: whole, 1: scheme = "", 2: userinfo = "", index }) => {
    const end = index + whole.length;
    return isSecret(scheme, userinfo, text.slice(end, end + 200)) ? [{ start: index + scheme.length, end }] : [];
  });
}

export function withoutCredentials(text: string): string {
  return credentialSpans(text).reduceRight((rest, { start, end }) => rest.slice(0, start) + rest.slice(end), text);
}

/** Hides passwords and tokens, and keeps every column where it is. */
export function maskCredentials(text: string): string {
  return credentialSpans(text).reduce(
    (rest, { start, end }) => rest.slice(0, start) + "*".repeat(end - start - 1) + rest.slice(end - 1),
    text,
  );
}

/** A remote as the gemset holds it: no login, no trailing slash. A user name alone would be of no use to Nix. */
export const plainRemote = memoizeText((remote) =>
  withoutCredentials(remote)
    .replace(/^(https?:\/\/)[^/]*@/i, "$1")
    .replace(/(?<!\/)\/+$/, ""),
);

/** Host and path alone, so that spellings of one address compare equal. */
export const addressOf = memoizeText((url) =>
  plainRemote(url)
    .replace(/^[a-z+]+:\/\/([^/@]*@)?/i, "")
    .replace(/^[^/@]*@([^:/]+):\/?/, "$1/")
    .replace(/\.git$/, "")
    .toLowerCase(),
);

export const hostOf = memoizeText((url) => addressOf(url).split("/")[0]?.replace(/:\d+$/, "") ?? "");

export function isLoopback(host: string): boolean {
  return /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/.test(host);
}
