/** A SHA-256 digest as 64 lower-case hex digits. */
export type Digest = string;

export interface Spelling {
  readonly alphabet: "base32" | "hex" | "base64";
  readonly prefix: "" | "sha256:" | "sha256-";
}

export type Hash =
  | { readonly kind: "digest"; readonly digest: Digest; readonly spelling: Spelling }
  | { readonly kind: "placeholder" }
  | { readonly kind: "invalid"; readonly reason: string };

export const BASE32: Spelling = { alphabet: "base32", prefix: "" };
export const SRI: Spelling = { alphabet: "base64", prefix: "sha256-" };

const PREFIXES = ["sha256:", "sha256-"] as const;
const ALPHABET = "0123456789abcdfghijklmnpqrsvwxyz";

/** Nix's base 32 writes the digest as one little-endian number. */
export function toBase32(hex: string): string {
  const bytes = Buffer.from(hex, "hex");
  let text = "";
  for (let bit = 5 * Math.ceil((bytes.length * 8) / 5) - 5; bit >= 0; bit -= 5) {
    const pair = (bytes[bit >> 3] ?? 0) | ((bytes[(bit >> 3) + 1] ?? 0) << 8);
    text += ALPHABET.charAt((pair >> (bit & 7)) & 31);
  }
  return text;
}

function fromBase32(text: string): Digest | undefined {
  if (!/^[01][0-9a-df-np-sv-z]{51}$/.test(text)) return undefined;
  const bytes = Buffer.alloc(32);
  let pending = 0;
  let bits = 0;
  let filled = 0;
  for (let place = 51; place >= 0; place--) {
    pending |= ALPHABET.indexOf(text.charAt(place)) << bits;
    bits += 5;
    if (bits < 8) continue;
    bytes[filled++] = pending;
    pending >>= 8;
    bits -= 8;
  }
  return bytes.toString("hex");
}

export function printHash(digest: Digest, { alphabet, prefix }: Spelling): string {
  if (alphabet === "base32") return prefix + toBase32(digest);
  return prefix + (alphabet === "hex" ? digest : Buffer.from(digest, "hex").toString("base64"));
}

function decode(body: string, prefix: Spelling["prefix"]): [Digest | undefined, Spelling["alphabet"]] {
  if (prefix !== SRI.prefix && body.length === 52) return [fromBase32(body), "base32"];
  if (prefix !== SRI.prefix && /^[0-9a-f]{64}$/i.test(body)) return [body.toLowerCase(), "hex"];
  // Nix recognises the other formats by their length, so only SRI may omit the padding.
  const base64 = prefix === SRI.prefix ? /^[A-Za-z0-9+/]{43}(=.*)?$/ : /^[A-Za-z0-9+/]{43}=$/;
  return [base64.test(body) ? Buffer.from(body.slice(0, 43), "base64").toString("hex") : undefined, "base64"];
}

/** Text such as "TODO", "xxxxxxxx" or "<put the hash here>", as opposed to a damaged digest. */
function isPlaceholderText(body: string): boolean {
  return body.length < 20 || new Set(body).size < 6 || /^[A-Za-z\W_]*[\s<_.-][A-Za-z\W_]*$/.test(body);
}

function whyInvalid(text: string, body: string, prefix: string): string {
  if (/\s/.test(text)) return "it contains white space";
  const algorithm = /^(md5|sha1|sha512)[:-]/.exec(text)?.[1];
  if (algorithm) return `it is a ${algorithm} hash`;
  if (prefix === SRI.prefix)
    return `"sha256-" must be followed by 44 characters of base 64, but there are ${body.length}`;
  const alphabet = { 44: "base 64", 52: "Nix's base 32", 64: "hex" }[body.length];
  if (alphabet) return `it is not a valid SHA-256 hash in ${alphabet}`;
  return `it has ${body.length} characters, but it must have 52 (base 32), 64 (hex) or 44 (base 64)`;
}

/** Reads a hash as Nix does. */
function readHash(text: string): Hash {
  const prefix = PREFIXES.find((it) => text.startsWith(it)) ?? "";
  const body = text.slice(prefix.length);
  const [digest, alphabet] = decode(body, prefix);
  if (digest !== undefined) {
    return /^0+$/.test(digest) ? { kind: "placeholder" } : { kind: "digest", digest, spelling: { alphabet, prefix } };
  }
  return isPlaceholderText(body)
    ? { kind: "placeholder" }
    : { kind: "invalid", reason: whyInvalid(text, body, prefix) };
}

/** Reads a gemset's `sha256`. A short repeating pattern counts as a placeholder, even if Nix accepts it as a hash. */
export function parseHash(text: string): Hash {
  return /^(?:sha256[:-])?(.{1,16})\1{2,}.{0,15}$/.test(text) && readHash(text).kind === "digest"
    ? { kind: "placeholder" }
    : readHash(text);
}

export function digestOf(text: string): Digest | undefined {
  if (/^(?!0{64})[0-9a-f]{64}$/.test(text)) return text;
  const hash = readHash(text);
  return hash.kind === "digest" ? hash.digest : undefined;
}
