import { join, resolve } from "node:path";
import type { Files } from "../../core/project/discovery/files";
import { configKey, parseBundlerConfig } from "../../core/syntax/bundler-config";
import type { SourceFile } from "../../core/text/source";
import { isLoopback, plainRemote } from "../../core/text/urls";
import { Failure } from "../system/failure";
import { homeFolder } from "../system/machine";

/** Where the requests for a remote go. */
export interface Endpoint {
  /** Without credentials, and without a trailing slash. */
  readonly address: string;
  /** "user:password", for this host alone. */
  readonly credentials?: string;
  /** The credentials come from Bundler's settings, and would be sent unencrypted to this address. */
  readonly exposesLogin?: boolean;
  /** For a mirror with `fallback_timeout`: where to go if the mirror accepts no connection in that time. */
  readonly fallback?: { readonly seconds: number; readonly endpoint: Endpoint };
}

export function projectConfigPath(root: string): string {
  return join(resolve(root, process.env.BUNDLE_APP_CONFIG ?? ".bundle"), "config");
}

function globalConfigPath(): string {
  const { BUNDLE_CONFIG, BUNDLE_USER_CONFIG, BUNDLE_USER_HOME } = process.env;
  return BUNDLE_CONFIG || BUNDLE_USER_CONFIG || join(BUNDLE_USER_HOME || join(homeFolder(), ".bundle"), "config");
}

function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** Bundler's settings for one project: its own file, then the environment, then the user's file. */
export class BundlerSettings {
  private readonly paths: readonly string[];
  /** The resolved endpoints, cached until one of the two settings files changes. */
  private known = { sources: [] as (SourceFile | undefined)[], endpoints: new Map<string, Endpoint>() };

  constructor(
    private readonly files: Files,
    root: string,
  ) {
    this.paths = process.env.BUNDLE_IGNORE_CONFIG ? [] : [projectConfigPath(root), globalConfigPath()];
  }

  sources(): (SourceFile | undefined)[] {
    return this.paths.map((path) => this.files.read(path));
  }

  get(setting: string): string | undefined {
    const key = configKey(setting);
    const [project, user] = this.sources().map((file) => file && parseBundlerConfig(file).get(key)?.value);
    return project ?? process.env[key] ?? user;
  }

  number(setting: string): number | undefined {
    const text = this.get(setting);
    return text && /^\d+(\.\d+)?$/.test(text) ? Number(text) : undefined;
  }

  /** Bundler decodes a registry's login like form data, in which "+" is a space. git keeps the "+". */
  credentialsFor(url: URL, reader: "Bundler" | "git" = "Bundler"): string | undefined {
    const address = plainRemote(url.href);
    const stored = url.username
      ? `${url.username}:${url.password}`
      : (this.get(`${address}/`) ?? this.get(address) ?? this.get(url.hostname));
    const pair = stored && (stored.includes(":") ? stored : `${stored}:`);
    return pair ? unescaped(reader === "git" ? pair : pair.replaceAll("+", " ")) : undefined;
  }

  /** Zero if the mirror has no timeout. Bundler versions differ in where they put the slash in the key. */
  private fallbackTimeout(key: string): number {
    const bare = key.replace(/\/$/, "");
    const keys = [`${key}.fallback_timeout`, `${bare}.fallback_timeout/`, `${bare}.fallback_timeout`];
    const text = keys.map((it) => this.get(it)).find(Boolean) ?? "";
    return text === "true" ? 0.1 : parseInt(text) || 0;
  }

  endpointOf(remote: string): Endpoint {
    const sources = this.sources();
    if (sources.some((file, index) => file !== this.known.sources[index]))
      this.known = { sources, endpoints: new Map() };
    const endpoint = this.known.endpoints.get(remote) ?? this.resolve(remote);
    this.known.endpoints.set(remote, endpoint);
    return endpoint;
  }

  private resolve(remote: string): Endpoint {
    const parse = (text: string) => {
      if (URL.canParse(text) && /^(https?|file):/i.test(text)) return new URL(text);
      throw new Failure(`${plainRemote(text)} is not an http, https or file URL`);
    };
    const own = parse(remote);
    const specific = [`mirror.${plainRemote(remote)}/`, `mirror.${own.hostname}`].find((key) => this.get(key));
    const keys = ["mirror.all", specific ?? []].flat().filter((key) => this.get(key));
    return keys.reduceRight((endpoint, key) => {
      const seconds = this.fallbackTimeout(key);
      return {
        ...this.endpointAt(parse(this.get(key) ?? "")),
        ...(seconds > 0 && { fallback: { seconds, endpoint } }),
      };
    }, this.endpointAt(own));
  }

  private endpointAt(url: URL): Endpoint {
    const credentials = this.credentialsFor(url);
    const isUnencrypted = url.protocol === "http:" && !isLoopback(url.hostname);
    const exposesLogin = credentials !== undefined && !url.username && isUnencrypted;
    return { address: plainRemote(`${url.protocol}//${url.host}${url.pathname}`), credentials, exposesLogin };
  }
}
