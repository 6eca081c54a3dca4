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
const MEMOS: WeakMap<object, unknown>[] = [];

/** A store of what is computed from objects, which `forgetComputed` knows of. For a module's constants. */
export function computedFrom<K extends object, V>(): WeakMap<K, V> {
  const known = new WeakMap<K, V>();
  MEMOS.push(known);
  return known;
}

/**
 * Frees all that was computed from an object. That is for one which itself has to stay, and for one that each keystroke
 * replaces, since V8 empties a weak map only in its slow collections.
 */
export function forgetComputed(key: object): void {
  for (const known of MEMOS) known.delete(key);
}

/** Computes something from an immutable object once, for as long as that object lives. */
export function memoize<K extends object, V>(compute: (key: K) => V): (key: K) => V {
  const known = computedFrom<K, V>();
  return (key) => {
    const old = known.get(key);
    if (old !== undefined || known.has(key)) return old as V;
    const value = compute(key);
    known.set(key, value);
    return value;
  };
}

/** As `memoize`, for what also hangs on a second thing. It keeps the result for the last of those only. */
export function memoizePair<K extends object, L, V>(compute: (key: K, other: L) => V): (key: K, other: L) => V {
  const known = computedFrom<K, { other: L; value: V }>();
  return (key, other) => {
    const old = known.get(key);
    if (old && old.other === other) return old.value;
    const value = compute(key, other);
    known.set(key, { other, value });
    return value;
  };
}

/** For what is asked of the same few texts once for each gem, such as a remote's address. */
export function memoizeText<V extends object | string | boolean>(compute: (text: string) => V): (text: string) => V {
  const known = new Map<string, V>();
  return (text) => {
    const old = known.get(text);
    if (old !== undefined) return old;
    if (known.size >= MAX_TEXTS) known.clear();
    const value = compute(text);
    known.set(text, value);
    return value;
  };
}
