import { setMaxListeners } from "node:events";
import http, { type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import type { RequestOptions } from "node:https";
import { connect } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { ConnectionOptions, SecureContext } from "node:tls";
import { Failure } from "../system/failure";
import type { BundlerSettings } from "./bundler-settings";
import { portOf, proxyFor } from "./proxy-choice";

/** A reply that sends fewer bytes than this within the timeout has stalled, even if some bytes still arrive. */
const MIN_PROGRESS = 4 * 2 ** 10;
const MAX_REPLY_SIZE = 4 * 2 ** 30;

/** How one origin is reached. */
interface Route {
  readonly client: Pick<typeof http, "get">;
  readonly options: RequestOptions & ConnectionOptions & { readonly agent: http.Agent };
}

const bareHostOf = ({ hostname }: URL) => hostname.replace(/^\[|\]$/g, "");

/** Whether the host accepts a connection in time. That is all that Bundler checks for a mirror. */
export function accepts(url: URL, seconds: number, signal: AbortSignal): Promise<boolean> {
  const socket = connect({ host: bareHostOf(url), port: portOf(url), timeout: seconds * 1000, signal });
  return new Promise<boolean>((resolve) => {
    socket.on("connect", () => resolve(true));
    for (const event of ["error", "timeout"]) socket.on(event, () => resolve(false));
  }).finally(() => socket.destroy());
}

function timeoutError(message: string): Error {
  return Object.assign(new Error(message), { code: "ETIMEDOUT" });
}

/** Aborts a reply that has stalled, or that never ends. */
function watchProgress(response: IncomingMessage, seconds: number): void {
  const { socket } = response;
  const start = socket.bytesRead;
  let seen = start;
  const timer = setInterval(() => {
    const progress = socket.bytesRead - seen;
    seen += progress;
    // If bytes are waiting to be read, the delay is ours and not the server's.
    if (response.complete || response.readableLength >= MIN_PROGRESS) return;
    if (progress < MIN_PROGRESS)
      response.destroy(timeoutError(`it sent less than ${MIN_PROGRESS / 2 ** 10} KB in ${seconds} s`));
    else if (seen - start > MAX_REPLY_SIZE)
      response.destroy(new Failure(`the download is larger than ${MAX_REPLY_SIZE / 2 ** 30} GB`));
  }, seconds * 1000).unref();
  response.on("close", () => clearInterval(timer));
}

/** The signal closes a connection that is still waiting for the proxy's tunnel. The agent does not do that. */
async function proxyAgent(proxy: string, isSecure: boolean, signal: AbortSignal): Promise<http.Agent> {
  if (!URL.canParse(proxy)) throw new Failure("the proxy in the environment or in .gemrc is not a URL");
  return isSecure
    ? new (await import("https-proxy-agent")).HttpsProxyAgent(proxy, { keepAlive: true, signal })
    : new (await import("http-proxy-agent")).HttpProxyAgent(proxy, { keepAlive: true, signal });
}

/** Connections, proxies and certificates: one request, without retries or redirects. */
export class Transport {
  private readonly routes = new Map<string, Promise<Route>>();
  private readonly agents: http.Agent[] = [];
  private secureContext: SecureContext | undefined;
  private lastOpening: Promise<void> = Promise.resolve();

  private readonly closed = new AbortController();

  /** For each running request, the function that makes it fail. */
  private readonly requests = new Set<(error: Error) => void>();
  private readonly cancel = () => this.requests.forEach((fail) => fail(this.signal.reason as Error));

  /** One abort listener serves all requests. One per request would take a fifth of a small request's time. */
  constructor(
    private readonly settings: BundlerSettings,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener("abort", this.cancel);
    setMaxListeners(0, this.closed.signal);
  }

  /** TLS and the proxy agents are slow to load, so they are imported only for a route that needs them. */
  private async findRoute(url: URL): Promise<Route> {
    const proxy = proxyFor(url);
    const isSecure = url.protocol === "https:";
    const client = isSecure ? (await import("node:https")).default : http;
    const agent = proxy ? await proxyAgent(proxy, isSecure, this.closed.signal) : new client.Agent({ keepAlive: true });
    this.agents.push(agent);
    if (!isSecure) return { client, options: { agent } };
    const { identityCheckOf, trustedRoots } = await import("./trust");
    const secureContext = (this.secureContext ??= trustedRoots(this.settings));
    return { client, options: { agent, secureContext, checkServerIdentity: identityCheckOf(bareHostOf(url)) } };
  }

  /** `seconds` limits the time until the headers are received, and then each stall of the body. */
  async send(url: URL, headers: OutgoingHttpHeaders, seconds: number): Promise<IncomingMessage> {
    const route = this.routes.get(url.origin) ?? this.findRoute(url);
    this.routes.set(url.origin, route);
    const { client, options } = await route;
    // Open one connection per event loop turn, so that the first requests are sent while the others are set up.
    if (Object.keys(options.agent.freeSockets).length === 0)
      await (this.lastOpening = this.lastOpening.then(() => nextTurn()));
    this.signal.throwIfAborted();
    return new Promise((resolve, reject) => {
      const request = client.get(url, { ...options, headers }, (response) => {
        clearTimeout(timer);
        watchProgress(response, seconds);
        resolve(response);
      });
      const fail = (error: Error) => {
        clearTimeout(timer);
        request.destroy();
        reject(error);
      };
      const timer = setTimeout(() => fail(timeoutError(`no answer within ${seconds} s`)), seconds * 1000);
      this.requests.add(fail);
      request.on("error", fail).on("close", () => this.requests.delete(fail));
    });
  }

  close(): void {
    this.signal.removeEventListener("abort", this.cancel);
    for (const agent of this.agents) agent.destroy();
    this.closed.abort();
  }
}
