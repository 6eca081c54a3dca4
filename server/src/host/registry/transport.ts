import http, { type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import type { RequestOptions } from "node:https";
import { connect } from "node:net";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { ConnectionOptions, SecureContext } from "node:tls";
import { Failure } from "../system/failure";
import type { BundlerSettings } from "./bundler-settings";
import { portOf, proxyFor } from "./proxy-choice";

/** How one origin is reached. */
interface Route {
  readonly client: Pick<typeof http, "get">;
  readonly options: RequestOptions & ConnectionOptions & { readonly agent: http.Agent };
}

const bareHostOf = ({ hostname }: URL) => hostname.replace(/^\[|\]$/g, "");

/** Whether the host takes a connection in time, which is all that Bundler asks of a mirror. */
export function accepts(url: URL, seconds: number): Promise<boolean> {
  const socket = connect({ host: bareHostOf(url), port: portOf(url), timeout: seconds * 1000 });
  return new Promise<boolean>((resolve) => {
    socket.on("connect", () => resolve(true));
    for (const event of ["error", "timeout"]) socket.on(event, () => resolve(false));
  }).finally(() => socket.destroy());
}

async function proxyAgent(proxy: string, isSecure: boolean): Promise<http.Agent> {
  if (!URL.canParse(proxy)) throw new Failure("the proxy in the environment or in .gemrc is no URL");
  return isSecure
    ? new (await import("https-proxy-agent")).HttpsProxyAgent(proxy, { keepAlive: true })
    : new (await import("http-proxy-agent")).HttpProxyAgent(proxy, { keepAlive: true });
}

/** Connections, proxies and certificates: one request, without retries or redirects. */
export class Transport {
  private readonly routes = new Map<string, Promise<Route>>();
  private readonly agents: http.Agent[] = [];
  private secureContext: SecureContext | undefined;
  private lastOpening: Promise<void> = Promise.resolve();

  private readonly requests = new Set<http.ClientRequest>();
  private readonly cancel = () => this.requests.forEach((request) => request.destroy(this.signal.reason as Error));

  /** One listener serves all requests. Node's own for each would take a fifth of a small one's time. */
  constructor(
    private readonly settings: BundlerSettings,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener("abort", this.cancel);
  }

  /** TLS and the proxy agents are slow to load, so only a route that needs them does. */
  private async findRoute(url: URL): Promise<Route> {
    const proxy = proxyFor(url);
    const isSecure = url.protocol === "https:";
    const client = isSecure ? (await import("node:https")).default : http;
    const agent = proxy ? await proxyAgent(proxy, isSecure) : new client.Agent({ keepAlive: true });
    this.agents.push(agent);
    if (!isSecure) return { client, options: { agent } };
    const { identityCheckOf, trustedRoots } = await import("./trust");
    const secureContext = (this.secureContext ??= trustedRoots(this.settings));
    return { client, options: { agent, secureContext, checkServerIdentity: identityCheckOf(bareHostOf(url)) } };
  }

  /** `seconds` bounds each silence, before the reply and within it. */
  async send(url: URL, headers: OutgoingHttpHeaders, seconds: number): Promise<IncomingMessage> {
    const route = this.routes.get(url.origin) ?? this.findRoute(url);
    this.routes.set(url.origin, route);
    const { client, options } = await route;
    // One connection is opened in each turn, so that the first requests are under way while the others are made.
    if (Object.keys(options.agent.freeSockets).length === 0)
      await (this.lastOpening = this.lastOpening.then(() => nextTurn()));
    this.signal.throwIfAborted();
    const timedOut = () => Object.assign(new Error(`no answer within ${seconds} s`), { code: "ETIMEDOUT" });
    return new Promise((resolve, reject) => {
      const request = client.get(url, { ...options, headers }, (response) => {
        clearTimeout(timer);
        response.setTimeout(seconds * 1000, () => response.destroy(timedOut()));
        resolve(response);
      });
      const fail = (error: Error) => {
        clearTimeout(timer);
        request.destroy();
        reject(error);
      };
      const timer = setTimeout(() => fail(timedOut()), seconds * 1000);
      this.requests.add(request);
      request.on("error", fail).on("close", () => this.requests.delete(request));
    });
  }

  close(): void {
    this.signal.removeEventListener("abort", this.cancel);
    for (const agent of this.agents) agent.destroy();
  }
}
