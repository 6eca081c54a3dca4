/** Offsets in UTF-16 code units, as LSP counts them. `end` is exclusive. */
export interface Span {
  readonly start: number;
  readonly end: number;
}

export interface Location extends Span {
  /** An absolute path. */
  readonly file: string;
}

export type Encoding = "utf8" | "utf8-bom" | "utf16le" | "utf16be" | "latin1";

/** A file's text without its byte-order mark. The object is replaced when the text changes, so it can key a cache. */
export interface SourceFile {
  readonly path: string;
  readonly text: string;
  readonly encoding: Encoding;
  /** Why the file, though it exists, could not be read. The text is then empty. */
  readonly unreadable?: string;
}

export function isSameSource(a: SourceFile | undefined, b: SourceFile | undefined): boolean {
  return a?.text === b?.text && a?.encoding === b?.encoding && a?.unreadable === b?.unreadable;
}

export interface Located<T> {
  readonly value: T;
  readonly at: Location;
}

export function locate(file: string, { start, end }: Span): Location {
  return { file, start, end };
}

export function covers(at: Location, file: string, offset: number): boolean {
  return at.file === file && at.start <= offset && offset <= at.end;
}

export function textAt(text: string, { start, end }: Span): string {
  return text.slice(start, end);
}

const MAX_TEXTS = 16;
const CACHES: WeakMap<object, unknown>[] = [];

/** Creates a cache that `forgetComputed` can remove entries from. It is never freed, so use it for module constants. */
export function createCache<K extends object, V>(): WeakMap<K, V> {
  const known = new WeakMap<K, V>();
  CACHES.push(known);
  return known;
}

/**
 * Frees everything that was cached for an object. Use it if the object must stay alive, or if each keystroke replaces
 * it, because V8 clears a WeakMap only in its slow, full garbage collections.
 */
export function forgetComputed(key: object): void {
  for (const known of CACHES) known.delete(key);
}

/** Computes something from an immutable object once, for as long as that object lives. */
export function memoize<K extends object, V>(compute: (key: K) => V): (key: K) => V {
  const known = createCache<K, V>();
  return (key) => {
    const old = known.get(key);
    if (old !== undefined || known.has(key)) return old as V;
    const value = compute(key);
    known.set(key, value);
    return value;
  };
}

/** Like `memoize`, with a second argument. For each key, only the result for the latest second argument is kept. */
export function memoizePair<K extends object, L, V>(compute: (key: K, other: L) => V): (key: K, other: L) => V {
  const known = createCache<K, { other: L; value: V }>();
  return (key, other) => {
    const old = known.get(key);
    if (old && old.other === other) return old.value;
    const value = compute(key, other);
    known.set(key, { other, value });
    return value;
  };
}

/** Like `memoize`, for functions that are called for every gem with the same few strings, such as a remote's URL. */
export function memoizeText<V extends object | string | boolean>(
  compute: (text: string) => V,
  limit = MAX_TEXTS,
): (text: string) => V {
  const known = new Map<string, V>();
  return (text) => {
    const old = known.get(text);
    if (old !== undefined) return old;
    if (known.size >= limit) known.clear();
    const value = compute(text);
    known.set(text, value);
    return value;
  };
}
