/** The part before "@" is taken up to the last one, since passwords are often pasted unescaped. */
const USERINFO = /\b([a-z][a-z0-9+.-]{0,20}:\/\/)([^\s/"'`]+)@/gi;

/** An SSH user, or Bitbucket's account name, is part of the address and no secret. */
function isSecret(scheme: string, userinfo: string, rest: string): boolean {
  if (userinfo.includes(":")) return true;
  return !/ssh/i.test(scheme) && userinfo !== "git" && !rest.startsWith(`bitbucket.org/${userinfo}/`);
}

/** Where passwords and tokens stand in the text's URLs, each with its "@". */
export function credentialSpans(text: string): { start: number; end: number }[] {
  if (!text.includes("@")) return [];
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

/** A remote as the gemset holds it: no credentials, no trailing slash. */
export function plainRemote(remote: string): string {
  return withoutCredentials(remote).replace(/(?<!\/)\/+$/, "");
}

/** Host and path alone, so that spellings of one address compare equal. */
export function addressOf(url: string): string {
  return plainRemote(url)
    .replace(/^[a-z+]+:\/\/([^/@]*@)?/i, "")
    .replace(/^[^/@]*@([^:/]+):\/?/, "$1/")
    .replace(/\.git$/, "")
    .toLowerCase();
}

export function hostOf(url: string): string {
  return addressOf(url).split("/")[0]?.replace(/:\d+$/, "") ?? "";
}

export function isLoopback(host: string): boolean {
  return /^(localhost|.+\.localhost|127(\.\d+){3}|\[::1\])$/.test(host);
}
