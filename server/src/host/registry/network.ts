import { setMaxListeners } from "node:events";
import { existsSync } from "node:fs";
import type { IncomingHttpHeaders } from "node:http";
import { Readable } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { fileURLToPath } from "node:url";
import pLimit from "p-limit";
import { causeOf, errorCodeOf, Failure } from "../system/failure";
import type { BundlerSettings, Endpoint } from "./bundler-settings";
import { openRegularFile } from "./regular-file";
import { OutOfTime } from "./time-limit";
import type { Transport } from "./transport";

/** Small index files are limited by latency. Gems are limited by bandwidth, so more at once would not help. */
export const MAX_CONCURRENCY = 64;
const MAX_DOWNLOADS = 32;
/** After this many requests have failed all their retries, a host counts as down. */
const MAX_FAILURES = 32;
const MAX_REDIRECTS = 5;
const MAX_RETRIES = 10;
const MAX_TIMEOUT_SECONDS = 3600;
const MAX_RETRY_AFTER_SECONDS = 60;

export interface Reply {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: Readable;
}

/** A server could not be reached, or gave no usable reply, after every try. */
export class Outage extends Failure {
  constructor(
    readonly host: string,
    readonly reason: string,
  ) {
    super(`${host} failed: ${reason}`);
  }
}

/** A reply that asks for another try. */
class Busy extends Error {
  constructor(
    readonly status: number,
    readonly seconds: number | undefined,
  ) {
    super(status === 429 ? "it answered with HTTP 429 (too many requests)" : `it answered with HTTP ${status}`);
  }
}

function retryAfter({ "retry-after": text }: IncomingHttpHeaders): number | undefined {
  const seconds = /^\d+$/.test(text ?? "") ? Number(text) : (Date.parse(text ?? "") - Date.now()) / 1000;
  return Number.isNaN(seconds) ? undefined : Math.max(0, seconds);
}

function fileReply(url: URL, signal: AbortSignal): Reply {
  const path = fileURLToPath(url);
  if (!existsSync(path)) return { status: 404, headers: {}, body: Readable.from([]) };
  const body = openRegularFile(path, signal);
  if (!body) throw new Failure(`${path} is not a regular file`);
  return { status: 200, headers: {}, body };
}

/** Reads a small body to its end, so that its connection can be reused. */
function discard({ status, headers, body }: Reply): void {
  // A 304 has no body, and so has no content length.
  const size = status === 304 ? 0 : Number(headers["content-length"] ?? Infinity);
  body.on("error", () => undefined);
  if (size <= 2 ** 16) body.resume();
  else body.destroy();
}

/** The conditions under which requests are made. */
export interface Access {
  readonly offline: boolean;
  readonly signal: AbortSignal;
  /** The user asked for an action. False when a project is only read, which any repository can cause. */
  readonly isAsked?: boolean;
  /** The total time limit for requests that the user did not ask for. The default is in `READING_SECONDS`. */
  readonly seconds?: number;
}

/** The requests of one task, with limits on concurrency, retries and time. */
export class Network {
  /** The gems whose index or archive could not be fetched. */
  readonly missedGems = new Set<string>();
  private readonly limit = pLimit(MAX_CONCURRENCY);
  private readonly downloadLimit = pLimit(MAX_DOWNLOADS);
  private transport: Promise<Transport> | undefined;
  /** Hosts that never answered, or that failed too often. Queued requests to them fail at once. */
  private readonly down = new Map<string, Failure>();
  private readonly answered = new Set<string>();
  private readonly probes = new Map<string, Promise<boolean>>();
  private readonly failureCounts = new Map<string, number>();
  private readonly pausedUntil = new Map<string, number>();
  /** In seconds. */
  private readonly timeout: number;

  constructor(
    private readonly settings: BundlerSettings,
    readonly signal: AbortSignal,
    private readonly mayExposeLogin: boolean,
  ) {
    setMaxListeners(0, signal);
    this.timeout = Math.min(settings.number("timeout") || 10, MAX_TIMEOUT_SECONDS);
  }

  /** The endpoint itself, or its fallback if it is a mirror that accepts no connection. */
  async reachable(endpoint: Endpoint): Promise<Endpoint> {
    const { address, fallback } = endpoint;
    if (!fallback || address.startsWith("file:")) return endpoint;
    const probe =
      this.probes.get(address) ??
      import("./transport").then((it) => it.accepts(new URL(address), fallback.seconds, this.signal));
    this.probes.set(address, probe);
    return (await probe) ? endpoint : this.reachable(fallback.endpoint);
  }

  /** `consume` reads the reply. If the connection breaks during that, it is called again with a new reply. */
  get<T>(
    endpoint: Endpoint,
    path: string,
    headers: Record<string, string>,
    consume: (reply: Reply) => Promise<T>,
    gemName?: string,
  ): Promise<T> {
    const url = new URL(`${endpoint.address}/${path}`);
    const isLoginWithheld = endpoint.exposesLogin === true && !this.mayExposeLogin;
    const request = async () => {
      for (let attempt = 0; ; attempt++) {
        this.signal.throwIfAborted();
        const failure = this.down.get(url.host);
        if (failure) throw failure;
        const pause = (this.pausedUntil.get(url.host) ?? 0) - Date.now();
        if (pause > 0) await sleep(pause, undefined, { signal: this.signal });
        try {
          const reply = await this.follow(url, isLoginWithheld ? undefined : endpoint.credentials, headers);
          // A registry may hide its gems without a login, so this does not show whether they exist.
          if (isLoginWithheld && (reply.status === 401 || isAbsent(reply.status))) {
            discard(reply);
            throw new Failure(
              `${url.host} uses plain HTTP, so your stored login is sent only when you start an action, such as Regenerate gemset`,
            );
          }
          return await consume(reply).finally(() => discard(reply));
        } catch (error) {
          this.signal.throwIfAborted();
          await this.backOff(url.host, error, attempt);
        }
      }
    };
    const result = path.endsWith(".gem") ? this.downloadLimit(() => this.limit(request)) : this.limit(request);
    return result.catch((error: unknown) => {
      if (gemName) this.missedGems.add(gemName);
      const isOutOfTime = this.signal.reason instanceof OutOfTime;
      throw isOutOfTime ? new OutOfTime(url.host || endpoint.address) : error;
    });
  }

  /** Waits until the next try, or throws if there should be no more tries. */
  private async backOff(host: string, error: unknown, attempt: number): Promise<void> {
    if (error instanceof Failure) throw error;
    const busy = error instanceof Busy ? error : undefined;
    const isPermanent =
      /CERT|SSL|TLS|VERIFY|ENOTFOUND/.test(errorCodeOf(error) ?? "") || (busy?.seconds ?? 0) > MAX_RETRY_AFTER_SECONDS;
    const isSilent = errorCodeOf(error) === "ETIMEDOUT";
    // A silent host has already cost a whole timeout, so it gets fewer tries. A host that answers 429 gets more.
    const extra = busy?.status === 429 ? 2 : 0;
    const retries = Math.min(this.settings.number("retry") ?? 3, MAX_RETRIES);
    const mostRetries = isSilent ? Math.min(retries, 1) : retries + extra;
    if (isPermanent || attempt >= mostRetries) {
      const wait = busy?.seconds ? `, and asked to wait ${Math.ceil(busy.seconds)} s` : "";
      const failure = new Outage(host, causeOf(error) + wait);
      const failures = (this.failureCounts.get(host) ?? 0) + 1;
      this.failureCounts.set(host, failures);
      if (!this.answered.has(host) || failures >= MAX_FAILURES) this.down.set(host, failure);
      throw failure;
    }
    const delay = busy?.seconds === undefined ? 100 * 2 ** attempt * (1 + Math.random()) : busy.seconds * 1000;
    if (busy?.status === 429) this.pausedUntil.set(host, Math.max(Date.now() + delay, this.pausedUntil.get(host) ?? 0));
    await sleep(delay, undefined, { signal: this.signal });
  }

  private async follow(first: URL, credentials: string | undefined, headers: Record<string, string>): Promise<Reply> {
    if (first.protocol === "file:") return fileReply(first, this.signal);
    this.transport ??= import("./transport").then(({ Transport }) => new Transport(this.settings, this.signal));
    const transport = await this.transport;
    let url = first;
    for (let hop = 0; hop <= MAX_REDIRECTS; hop++) {
      const login = credentials &&
        url.origin === first.origin && { authorization: `Basic ${Buffer.from(credentials).toString("base64")}` };
      const all = { "user-agent": "ruby-on-nix", ...headers, ...login };
      const response = await transport.send(url, all, this.timeout);
      const reply = { status: response.statusCode ?? 0, headers: response.headers, body: response };
      const { location } = reply.headers;
      const isBusy = reply.status === 429 || reply.status === 408 || (reply.status >= 500 && reply.status !== 501);
      this.answered.add(first.host);
      if (!isBusy && !([301, 302, 303, 307, 308].includes(reply.status) && location)) return reply;
      discard(reply);
      if (isBusy || !location) throw new Busy(reply.status, retryAfter(reply.headers));
      const next = URL.canParse(location, url.href) ? new URL(location, url) : undefined;
      if (!next || ![url.protocol, "https:"].includes(next.protocol))
        throw new Failure(`${first.host} redirects to an address that is not secure`);
      url = next;
    }
    throw new Failure(`${first.host} redirects more than ${MAX_REDIRECTS} times`);
  }

  async close(): Promise<void> {
    (await this.transport)?.close();
  }
}

/** The failure for an unusable reply. Registries answer 403 for a missing gem, so 403 is not a login problem. */
export function failureForStatus({ address, credentials }: Endpoint, status: number): Failure {
  const { host, hostname } = new URL(address);
  if (status !== 401) return new Failure(`${host} answered with HTTP ${status}`);
  const problem = credentials ? "rejects the credentials" : "needs credentials";
  return new Failure(`${host} ${problem} (401).`, {
    commandLineHint: `Set them with "bundle config set --global ${hostname} USER:PASSWORD"`,
  });
}

export function isAbsent(status: number): boolean {
  return [403, 404, 410].includes(status);
}
