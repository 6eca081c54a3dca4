/** One item of a gemset entry's `platforms`. */
export interface Engine {
  readonly engine: string;
  /** Major and minor, as in "3.3". */
  readonly version?: string;
}

const ENGINES = new Map(
  Object.entries({
    ruby: ["maglev", "rbx", "ruby"],
    mri: ["maglev", "ruby"],
    truffleruby: ["ruby"],
    jruby: ["jruby"],
    rbx: ["rbx"],
    windows: ["mingw", "mswin", "mswin64"],
    mingw: ["mingw"],
    x64_mingw: ["mingw"],
    mswin: ["mswin"],
    mswin64: ["mswin64"],
  }),
);

/** What a Gemfile may write after `platforms:`, version suffixes aside. */
export const GEMFILE_PLATFORMS = [...ENGINES.keys()];

/** The engines behind a Gemfile platform such as `mri_33`. Undefined for a name that Bundler rejects. */
export function enginesOf(platform: string): Engine[] | undefined {
  const [, name = platform, major, minor] = /^(.+)_(\d)(\d)$/.exec(platform) ?? [];
  return ENGINES.get(name)?.map((engine) => (major ? { engine, version: `${major}.${minor}` } : { engine }));
}

export function engineKey({ engine, version }: Engine): string {
  return version ? `${engine} ${version}` : engine;
}

/** Whether nixpkgs keeps an entry with these platforms. Undefined if that depends on an unknown Ruby version. */
export function admits(platforms: readonly Engine[], ruby: Engine): boolean | undefined {
  if (platforms.length === 0) return true;
  const own = platforms.filter(({ engine }) => engine === ruby.engine);
  if (own.some(({ version }) => version === undefined || version === ruby.version)) return true;
  return own.length > 0 && ruby.version === undefined ? undefined : false;
}
