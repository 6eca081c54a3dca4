import { readFileSync } from "node:fs";
import http, { type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import https from "node:https";
import { connect } from "node:net";
import { homedir } from "node:os";
import { delimiter, join } from "node:path";
import {
  checkServerIdentity as checkIdentity,
  createSecureContext,
  type PeerCertificate,
  rootCertificates,
  type SecureContext,
} from "node:tls";
import { HttpProxyAgent } from "http-proxy-agent";
import { HttpsProxyAgent } from "https-proxy-agent";
import { getProxyForUrl } from "proxy-from-env";
import { hostOf, isLoopback } from "../../core/text/urls";
import { kindOf, listFolder, readSource } from "../system/disk";
import { Failure } from "../system/failure";
import type { BundlerSettings } from "./bundler-settings";

const DEFAULT_PORTS: Record<string, number> = { "http:": 80, "https:": 443 };

function readPem(path: string | undefined): string[] {
  try {
    return path ? [readFileSync(path, "utf8")] : [];
  } catch {
    return listFolder(path ?? "").flatMap((name) =>
      /\.(pem|crt|\d+)$/.test(name) ? readPem(join(path ?? "", name)) : [],
    );
  }
}

/** Node's own roots, and those that OpenSSL, Nix and Bundler are told to trust. */
function trustedRoots(settings: BundlerSettings): SecureContext {
  const { SSL_CERT_FILE, NIX_SSL_CERT_FILE, SSL_CERT_DIR, NODE_EXTRA_CA_CERTS } = process.env;
  const files = [SSL_CERT_FILE ?? "/etc/ssl/certs/ca-certificates.crt", NIX_SSL_CERT_FILE, NODE_EXTRA_CA_CERTS];
  const texts = [...files, ...(SSL_CERT_DIR?.split(":") ?? []), settings.get("ssl_ca_cert")].flatMap(readPem);
  const certificates = texts.flatMap(
    (text) => text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? [],
  );
  const [client] = readPem(settings.get("ssl_client_cert"));
  return createSecureContext({ ca: [...new Set([...rootCertificates, ...certificates])], cert: client, key: client });
}

/** Whether the host takes a connection in time, which is all that Bundler asks of a mirror. */
export function accepts({ hostname, port, protocol }: URL, seconds: number): Promise<boolean> {
  const socket = connect({
    host: hostname.replace(/^\[|\]$/g, ""),
    port: Number(port || DEFAULT_PORTS[protocol]),
    timeout: seconds * 1000,
  });
  return new Promise<boolean>((resolve) => {
    socket.on("connect", () => resolve(true));
    for (const event of ["error", "timeout"]) socket.on(event, () => resolve(false));
  }).finally(() => socket.destroy());
}

/** RubyGems reads these files in turn, and a later one wins. */
function gemrcProxy(): string | undefined {
  const { GEMRC = "", XDG_CONFIG_HOME } = process.env;
  const personal = [join(homedir(), ".gemrc"), join(XDG_CONFIG_HOME || join(homedir(), ".config"), "gem/gemrc")];
  const paths = ["/etc/gemrc", personal.find((path) => kindOf(path)) ?? [], GEMRC.split(delimiter)].flat();
  const settings = paths.map(
    (path) => /^:?http_proxy:\s*["']?([^\s"']+)/m.exec((path && readSource(path)?.text) || "")?.[1],
  );
  return settings.findLast((it) => it !== undefined && it !== ":no_proxy");
}

/** Bundler takes .gemrc's proxy, else `http_proxy`, for HTTPS too. Failing those, we take the usual variables. */
function proxyFor(url: URL, configured: string | undefined): string {
  // As in Ruby, plain HTTP to this machine needs no proxy.
  if (url.protocol === "http:" && isLoopback(hostOf(url.href))) return "";
  const isSet = process.env.http_proxy || process.env.HTTP_PROXY;
  return (
    configured ?? getProxyForUrl(isSet ? `http://${url.hostname}:${url.port || DEFAULT_PORTS[url.protocol]}` : url.href)
  );
}

/** Connections, proxies and certificates: one request, without retries or redirects. */
export class Transport {
  private readonly agents = new Map<string, http.Agent>();
  private readonly configuredProxy = gemrcProxy();
  private secureContext: SecureContext | undefined;

  private readonly requests = new Set<http.ClientRequest>();
  private readonly cancel = () => this.requests.forEach((request) => request.destroy(this.signal.reason as Error));

  /** One listener serves all requests. Node's own for each would take a fifth of a small one's time. */
  constructor(
    private readonly settings: BundlerSettings,
    private readonly signal: AbortSignal,
  ) {
    signal.addEventListener("abort", this.cancel);
  }

  private agentFor(url: URL): http.Agent {
    const proxy = proxyFor(url, this.configuredProxy);
    const key = `${url.protocol} ${proxy}`;
    const [Direct, Proxied] = url.protocol === "https:" ? [https.Agent, HttpsProxyAgent] : [http.Agent, HttpProxyAgent];
    if (proxy && !URL.canParse(proxy)) throw new Failure("the proxy in the environment or in .gemrc is no URL");
    const agent =
      this.agents.get(key) ?? (proxy ? new Proxied(proxy, { keepAlive: true }) : new Direct({ keepAlive: true }));
    this.agents.set(key, agent);
    return agent;
  }

  /** `seconds` bounds each silence, before the reply and within it. */
  send(url: URL, headers: OutgoingHttpHeaders, seconds: number): Promise<IncomingMessage> {
    this.signal.throwIfAborted();
    const isSecure = url.protocol === "https:";
    const secureContext = isSecure ? (this.secureContext ??= trustedRoots(this.settings)) : undefined;
    // Through a proxy, an IP address would otherwise be checked against "localhost".
    const checkServerIdentity = (_: string, peer: PeerCertificate) =>
      checkIdentity(url.hostname.replace(/^\[|\]$/g, ""), peer);
    const options = { headers, agent: this.agentFor(url), secureContext, checkServerIdentity };
    const timedOut = () => Object.assign(new Error(`no answer within ${seconds} s`), { code: "ETIMEDOUT" });
    return new Promise((resolve, reject) => {
      const request = (isSecure ? https : http).get(url, options, (response) => {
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
    for (const agent of this.agents.values()) agent.destroy();
  }
}
