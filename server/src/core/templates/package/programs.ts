// The programs that a package needs on PATH, because its gems or its own code run them.

import { join } from "node:path";
import type { Files } from "../../project/discovery/files";
import type { Project } from "../../project/project";
import { inRange } from "../../ruby/requirement";
import { PROGRAM_PACKAGES, RUNTIME_PROGRAMS } from "../../ruby/runtime-programs";
import type { Spec } from "../../syntax/lockfile";
import { unique } from "../../text/collections";

/** The folders of the code that runs in production. */
const CODE_FOLDERS = ["app", "exe", "lib"];
const MAX_FILES = 5000;

/** The first word of a command in `system("…")` and the like, in backticks, or in `%x(…)`. */
const COMMAND =
  /(?:(?<![\w.:])(?:Kernel\.|Process\.)?(?:system|exec|spawn)|\bIO\.popen|\bOpen3\.\w+)[( ]\s*(?:\[\s*)?(?:["']|\*?%w[[(])([\w.+-]+)[ "'\])]|(?:^\s*|[=({|&]\s*|\b(?:puts|print|return|if|unless) )`([\w.+-]+)[ `]|%x[[({]([\w.+-]+)[ \])}]/gm;

/** Programs by the attribute of nixpkgs that has them. */
const PACKAGES: Readonly<Record<string, string>> = {
  bash: "bash sh",
  coreutils: "cat chmod cp cut date df du echo env head hostid ln ls mkdir mv rm sleep sort stty tail tr uname wc",
  curl: "curl",
  diffutils: "diff",
  ffmpeg: "ffmpeg ffprobe",
  file: "file",
  findutils: "find xargs",
  gawk: "awk",
  gnugrep: "grep",
  gnumake: "make",
  gnupg: "gpg",
  gnused: "sed",
  gnutar: "tar",
  graphviz: "dot",
  gzip: "gzip gunzip",
  imagemagick: "convert identify mogrify",
  jq: "jq",
  less: "less",
  ncurses: "clear tput",
  openssh: "scp ssh ssh-keygen",
  openssl: "openssl",
  pandoc: "pandoc",
  postgresql: "pg_dump pg_restore psql",
  rsync: "rsync",
  sqlite: "sqlite3",
  unzip: "unzip",
  wget: "wget",
  which: "which",
  zip: "zip",
};

/** These come with Ruby. */
const RUBY_PROGRAMS = ["ruby", "bundle", "gem", "rake", "rails"];

function packageOf(program: string): string | undefined {
  return (
    PROGRAM_PACKAGES.get(program) ?? Object.keys(PACKAGES).find((it) => PACKAGES[it]?.split(" ").includes(program))
  );
}

function rubyFilesIn(files: Files, root: string): string[] {
  const paths = CODE_FOLDERS.map((it) => join(root, it));
  const found: string[] = [];
  for (const path of paths) {
    const isCode = path.endsWith(".rb") || path.startsWith(join(root, "exe/"));
    if (files.kind(path) === "file" && isCode) found.push(path);
    else if (files.kind(path) === "folder" && paths.length < MAX_FILES)
      paths.push(...files.list(path).map((name) => join(path, name)));
  }
  return found;
}

export interface Programs {
  /** Attributes of nixpkgs that compiling the assets needs. */
  readonly forBuild: readonly string[];
  readonly forRun: readonly string[];
  /** Programs that the project's code runs, and whose package we do not know. */
  readonly unknown: readonly string[];
}

/** `specs` are the gems of the package. `executables` are more files of the project's code. */
export function programsOf(
  { files, layout }: Project,
  specs: readonly Spec[],
  executables: readonly string[],
): Programs {
  const has = (gem: string) => specs.some(({ name }) => name === gem);
  const needs = specs.flatMap(({ name, version }) => {
    const row = RUNTIME_PROGRAMS.get(name);
    return row && inRange(version, row.versions) && !row.unless?.some(has) ? row : [];
  });
  const attributesOf = (rows: typeof needs) =>
    rows.flatMap(({ programs }) => programs.map(({ attribute }) => attribute));
  const commands = [...rubyFilesIn(files, layout.root), ...executables].flatMap((path) => {
    const code = files.read(path)?.text.replace(/^\s*#.*/gm, "") ?? "";
    return [...code.matchAll(COMMAND)].flatMap(([, ...names]) => names.find(Boolean) ?? []);
  });
  const own = unique(commands).filter((it) => !RUBY_PROGRAMS.includes(it));
  return {
    forBuild: unique(attributesOf(needs)),
    forRun: unique([
      ...attributesOf(needs.filter((it) => !it.isForAssets)),
      ...own.flatMap((it) => packageOf(it) ?? []),
    ]),
    unknown: own.filter((it) => !packageOf(it)),
  };
}
