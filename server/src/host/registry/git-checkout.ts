import { createHash } from "node:crypto";
import { createReadStream, lstatSync, readdirSync, readlinkSync } from "node:fs";
import { devNull } from "node:os";
import { isAbsolute, join, posix } from "node:path";
import pLimit from "p-limit";
import type { Digest } from "../../core/nix/hash";
import { type NarNode, writeNar } from "../../core/nix/nar";
import { isWithin } from "../../core/project/discovery/files";
import { withoutCredentials } from "../../core/text/urls";
import { Cache } from "../system/cache";
import { realPath } from "../system/disk";
import { Failure } from "../system/failure";
import { type Variables, without } from "../system/process";
import { git, runGit } from "../system/run-git";
import { withTemporaryFolder } from "../system/temporary";
import type { BundlerSettings } from "./bundler-settings";

const MAX_SUBMODULE_DEPTH = 10;

export interface Checkout {
  readonly url: string;
  readonly revision: string;
  readonly submodules: boolean;
}

const digests = new Cache<Digest>("git");

const keyOf = ({ url, revision, submodules }: Checkout) => `${withoutCredentials(url)} ${revision} ${submodules}`;

function isLocal(url: string): boolean {
  return isAbsolute(url) || url.startsWith("file://");
}

/** Names are bytes, which need not be UTF-8. */
function nodeAt(path: Buffer): NarNode {
  const stats = lstatSync(path);
  if (stats.isSymbolicLink()) return { type: "symlink", target: readlinkSync(path, "buffer") };
  if (stats.isFile()) {
    return {
      type: "regular",
      executable: (stats.mode & 0o100) !== 0,
      size: stats.size,
      contents: () => createReadStream(path),
    };
  }
  const names = () => readdirSync(path, "buffer").filter((name) => name.toString() !== ".git");
  return {
    type: "directory",
    entries: () => names().map((name) => ({ name, node: nodeAt(Buffer.concat([path, Buffer.from("/"), name])) })),
  };
}

/** As in Nix's sandbox, the repository's .gitattributes apply, and none of the user's git settings do. */
function cleanGitEnv(): Variables {
  const env = without(process.env, /^(GIT_(?!EXEC_PATH)|HOME$|XDG_CONFIG_HOME$)/);
  return { ...env, GIT_CONFIG_NOSYSTEM: "1", GIT_CONFIG_GLOBAL: devNull, GIT_ATTR_NOSYSTEM: "1" };
}

/** A submodule's URL may be relative to its parent's. */
function resolveUrl(parent: string, url: string): string {
  if (!/^\.\.?\//.test(url)) return url;
  const [, origin = "", path = ""] = /^([a-z+]+:\/\/[^/]*|[^/]+:)?(.*)$/i.exec(parent) ?? [];
  return origin + posix.join(path, url);
}

/** Makes git add the login to the URL. It is passed in variables, so the password is not in the process list. */
function loginVariables(url: string, login: string): Variables {
  // git may repeat the URL in an error, so the login must be one that our messages can hide.
  if (url !== withoutCredentials(url.replace("://", `://${login}@`))) return {};
  const count = Number(process.env.GIT_CONFIG_COUNT ?? 0);
  const withLogin = url.replace(/:\/\/([^/@]*@)?/, `://${login}@`);
  return {
    GIT_CONFIG_COUNT: String(count + 1),
    [`GIT_CONFIG_KEY_${count}`]: `url.${withLogin}.insteadOf`,
    [`GIT_CONFIG_VALUE_${count}`]: url,
  };
}

/** Hashes git sources as nixpkgs' fetchgit does. Each repository and revision is fetched once. */
export class GitHasher {
  private readonly pending = new Map<string, Promise<Digest | undefined>>();
  private readonly limit = pLimit(4);

  constructor(
    private readonly settings: BundlerSettings,
    private readonly offline: boolean,
    private readonly signal: AbortSignal,
  ) {}

  /** Returns undefined if the digest is not cached, and the repository cannot be fetched offline. */
  digestOf(checkout: Checkout): Promise<Digest | undefined> {
    const key = keyOf(checkout);
    const compute = async () =>
      this.offline && !isLocal(checkout.url) ? undefined : this.limit(() => this.hash(checkout));
    const result = this.pending.get(key) ?? digests.ensure(key, compute);
    this.pending.set(key, result);
    return result;
  }

  private hash(checkout: Checkout): Promise<Digest> {
    if (process.platform === "win32")
      throw new Failure("git gems cannot be hashed on Windows, because its files have no Unix permissions. Use WSL");
    return withTemporaryFolder(async (folder) => {
      await this.checkOut(folder, checkout, 0);
      const hash = createHash("sha256");
      await writeNar((bytes) => hash.update(bytes), nodeAt(Buffer.from(folder)));
      return hash.digest("hex");
    });
  }

  private async checkOut(folder: string, { url, revision, submodules }: Checkout, depth: number): Promise<void> {
    if (!/^[0-9a-f]{7,40}$/.test(revision)) throw new Failure(`its revision "${revision}" is not a commit id`);
    if (url.startsWith("-") || !(isLocal(url) || /^((https?|ssh|git):\/\/\w|[\w.@-]+:[^:])/.test(url))) {
      throw new Failure(`${url} is not a git URL that Nix can fetch`);
    }
    await git(folder, ["init", "--quiet", "--template="], this.signal, cleanGitEnv());
    await this.fetch(folder, url, revision);
    await git(folder, ["checkout", "--quiet", "--detach", revision], this.signal, cleanGitEnv()).catch(
      (error: unknown) => {
        throw error instanceof Failure
          ? new Failure(`${url} has no commit ${revision} that can be checked out (${error.message})`)
          : error;
      },
    );
    for (const { path, ...submodule } of submodules ? await this.submodulesIn(folder, url) : []) {
      if (depth >= MAX_SUBMODULE_DEPTH)
        throw new Failure(`its submodules are nested more than ${MAX_SUBMODULE_DEPTH} deep`);
      if (!isWithin(realPath(folder), realPath(path)) || (isLocal(submodule.url) && !isLocal(url))) {
        throw new Failure("one of its submodules points to a path on this machine");
      }
      await this.checkOut(path, { ...submodule, submodules }, depth + 1);
    }
  }

  /** Uses the user's own git settings, for their keys, credential helpers and proxies. */
  private async fetch(folder: string, url: string, revision: string): Promise<void> {
    const plain = withoutCredentials(url);
    const credentials =
      /^https?:/.test(url) && URL.canParse(url) ? this.settings.credentialsFor(new URL(url), "git") : undefined;
    const login = credentials?.split(/:(.*)/, 2).map(encodeURIComponent).join(":");

    const env = {
      GIT_HTTP_LOW_SPEED_LIMIT: "1",
      GIT_HTTP_LOW_SPEED_TIME: "60",
      ...process.env,
      GIT_TERMINAL_PROMPT: "0",
      GIT_ALLOW_PROTOCOL: this.offline ? "file" : "https:http:ssh:git:file",
      ...(login && loginVariables(plain, login)),
    };
    const fetch = [
      "-c",
      `core.hooksPath=${devNull}`,
      "-c",
      "gc.auto=0",
      "fetch",
      "--quiet",
      "--no-tags",
      "--no-recurse-submodules",
    ];
    if ((await runGit(folder, [...fetch, "--depth=1", "--", plain, revision], this.signal, env)).ok) return;
    // Not every server lets a client fetch a commit by its id.
    await git(folder, [...fetch, "--", plain, "+refs/*:refs/remotes/origin/*"], this.signal, env);
  }

  private async submodulesIn(
    folder: string,
    parent: string,
  ): Promise<{ path: string; url: string; revision: string }[]> {
    const tree = await git(folder, ["ls-tree", "-r", "-z", "HEAD"], this.signal, cleanGitEnv());
    const links = [...tree.matchAll(/(?:^|\0)160000 commit (\w+)\t([^\0]+)/g)];
    if (links.length === 0) return [];
    const { stdout } = await runGit(
      folder,
      ["config", "--no-includes", "-z", "--list", "--blob", "HEAD:.gitmodules"],
      this.signal,
      cleanGitEnv(),
    );
    const config = new Map(stdout.split("\0").map((line) => line.split(/\n(.*)/s, 2) as [string, string]));
    return links.flatMap(([, revision = "", path = ""]) => {
      const section = [...config]
        .find(([key, value]) => key.endsWith(".path") && value === path)?.[0]
        .slice(0, -"path".length);
      const url = config.get(`${section}url`);
      if (url === undefined) throw new Failure(`.gitmodules has no URL for its submodule ${path}`);
      return config.get(`${section}update`) === "none"
        ? []
        : { path: join(folder, path), url: resolveUrl(parent, url), revision };
    });
  }
}
