/** Increase this whenever the same gem would give a different result, so that old cached results are not used. */
export const READER_VERSION = 1;

/** What a program or library in the ELF format asks of the system. */
export interface Elf {
  /** The file names a dynamic loader, at a path that NixOS does not have. */
  readonly isProgram: boolean;
  readonly needed: readonly string[];
  readonly soname?: string;
}

/** The files of a gem that show what it needs. Paths are relative to the gem's root. */
export interface GemSource {
  readonly extensions: readonly string[];
  readonly names: readonly string[];
  readonly texts: ReadonlyMap<string, string>;
  readonly elves: ReadonlyMap<string, Elf>;
}

/** A location in a gem. A binary file has no line. */
export interface Citation {
  readonly file: string;
  readonly line?: number;
}

/** `name` is as the gem writes it: a header, a library, a pkg-config module or a program. */
export type Need = Citation &
  Readonly<
    /** An optional library is used if it is installed, or else replaced by the gem's own copy. */
    | { kind: "library"; name: string; isOptional?: boolean }
    | { kind: "tool"; name: string }
    | { kind: "download" }
    /** `call` is the text from `ffi_lib` to the end of the name, where that is on one line. */
    | { kind: "ffi"; name: string; call?: string; isOptional?: boolean }
    /** `lockfile` is the path of Cargo.lock, and `gitCrate` a crate that it takes from git. */
    | { kind: "rust"; lockfile?: string; gitCrate?: string }
    /** A prebuilt file links against `name`. If there is no `name`, it is a program that needs only a loader. */
    | { kind: "elf"; name?: string }
  >;

export type NeedOf<K extends Need["kind"]> = Extract<Need, { kind: K }>;
