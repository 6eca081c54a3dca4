import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readlinkSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { printString } from "../../core/nix/print";
import { unique } from "../../core/text/collections";
import { readRecord, sha256, writeRecord } from "../system/cache";
import { listFolder } from "../system/disk";
import { Failure } from "../system/failure";
import { requireNix } from "../system/find-nix";
import { run } from "../system/process";
import { shellRecordsOf } from "../system/shell-records";
import { withTemporaryFolder } from "../system/temporary";
import type { ShellVariables } from "./capture";
import type { EnvDifference } from "./env-difference";
import type { Digests } from "./inputs";
import { nameOf, type Shell, type ShellSettings } from "./kinds";
import { outerShellOf } from "./tool-commands";

/** A shell's environment, and what it was made from. */
export interface Snapshot {
  readonly difference: EnvDifference;
  readonly inputs: Digests;
  readonly conditions: string;
}

const KEPT_GENERATIONS = 3;

function keyOf(snapshot: Snapshot | undefined): string {
  return JSON.stringify(snapshot?.difference ?? null);
}

/** Removes the garbage collector roots and cached values of the folder's shells, so that Nix can free their paths. */
export function releaseShells(folder: string): boolean {
  const existed = existsSync(shellRecordsOf(folder));
  rmSync(shellRecordsOf(folder), { recursive: true, force: true });
  return existed;
}

/** Build-only variables count too: `buildInputs` may be the only variable that names a library. */
export function storePathsIn(environment: ShellVariables, { env }: ShellSettings): string[] {
  const store = env.NIX_STORE_DIR ?? "/nix/store";
  const names = Object.values(environment).flatMap((value) => value.split(`${store}/`).slice(1));
  const paths = names.flatMap((rest) => /^[0-9a-z]{32}-[\w+.?=-]+/.exec(rest)?.[0] ?? []).map((it) => join(store, it));
  return unique(paths).filter((path) => existsSync(path) && !path.endsWith(".drv"));
}

/**
 * A Nix profile whose generations are a shell's last environments. Each is a file in the store that refers to the
 * shell's paths, so Nix keeps them. Anyone can read the store, so the variables are saved beside the link instead.
 */
export class Profile {
  private readonly folder: string;
  private readonly link: string;

  constructor(
    shell: Shell,
    private readonly settings: ShellSettings,
  ) {
    const name = nameOf(shell) + (outerShellOf(settings.env).length > 0 ? " inside a shell" : "");
    this.folder = join(shellRecordsOf(shell.folder), sha256(name).slice(0, 16));
    this.link = join(this.folder, "profile");
  }

  /** Starts no process. */
  current(): Snapshot | undefined {
    return this.read(this.generation());
  }

  /** Whether a build is kept that is older than this one, and differs from it. */
  hasPrevious(snapshot: Snapshot): boolean {
    return this.previous(snapshot) !== undefined;
  }

  async add(snapshot: Snapshot, storePaths: readonly string[]): Promise<void> {
    mkdirSync(this.folder, { recursive: true, mode: 0o700 });
    // An unchanged environment gets no new generation, so that the previous one stays available.
    if (keyOf(this.current()) !== keyOf(snapshot)) {
      await this.nix("nix-env", ["--profile", this.link, "--set", await this.rootFor(storePaths)]);
    }
    writeRecord(join(this.folder, `${this.generation()}.env`), snapshot);
    const kept = [this.generation(), ...[...this.builds().values()].slice(0, KEPT_GENERATIONS)];
    for (const old of this.generations().filter((it) => !kept.includes(it))) {
      for (const name of [`profile-${old}-link`, `${old}.env`]) rmSync(join(this.folder, name), { force: true });
    }
  }

  /** Switches to the build before this one. */
  async rollBack(from: Snapshot): Promise<Snapshot> {
    const previous = this.previous(from);
    const snapshot = this.read(previous);
    if (!snapshot) throw new Failure("No earlier build of this shell is kept.");
    await this.nix("nix-env", ["--profile", this.link, "--switch-generation", String(previous)]);
    return snapshot;
  }

  private generation(): number | undefined {
    try {
      return Number(/-(\d+)-link$/.exec(readlinkSync(this.link))?.[1]);
    } catch {
      return undefined;
    }
  }

  /** Newest first. */
  private generations(): number[] {
    const numbers = listFolder(this.folder).flatMap((name) => /^profile-(\d+)-link$/.exec(name)?.[1] ?? []);
    return numbers.map(Number).sort((a, b) => b - a);
  }

  /** The newest generation of each different environment, newest first. */
  private builds(): Map<string, number> {
    const builds = new Map<string, number>();
    for (const generation of this.generations()) {
      const snapshot = this.read(generation);
      if (snapshot && !builds.has(keyOf(snapshot))) builds.set(keyOf(snapshot), generation);
    }
    return builds;
  }

  private previous(from: Snapshot): number | undefined {
    const builds = this.builds();
    const own = builds.get(keyOf(from)) ?? 0;
    return [...builds.values()].find((it) => it < own);
  }

  /** A record that is damaged, or whose store paths have gone, counts as absent. */
  private read(generation: number | undefined): Snapshot | undefined {
    if (!existsSync(`${this.link}-${generation}-link`)) return undefined;
    return readRecord<Snapshot>(join(this.folder, `${generation}.env`));
  }

  /** The random id makes sure of a new generation even if only the values of variables have changed. */
  private rootFor(storePaths: readonly string[]): Promise<string> {
    const paths = `map builtins.storePath [ ${storePaths.map(printString).join(" ")} ]`;
    const root = `builtins.toFile "ruby-on-nix-shell" (toString ([ "${randomUUID()}" ] ++ ${paths}))`;
    return withTemporaryFolder(async (folder) => {
      const file = join(folder, "root.nix");
      writeFileSync(file, root);
      return JSON.parse(await this.nix("nix-instantiate", ["--eval", "--json", "--read-write-mode", file])) as string;
    });
  }

  private async nix(name: string, args: readonly string[]): Promise<string> {
    const { env, nixPath } = this.settings;
    const local = ["--option", "substitute", "false", "--option", "pure-eval", "false"];
    const { ok, stdout, output } = await run({ program: requireNix(name, nixPath), args: [...local, ...args], env });
    if (!ok) throw new Failure(`${name} says: ${output.trim()}`);
    return stdout;
  }
}
