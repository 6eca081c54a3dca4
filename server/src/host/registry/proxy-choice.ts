import { delimiter, join } from "node:path";
import { getProxyForUrl } from "proxy-from-env";
import { hostOf, isLoopback } from "../../core/text/urls";
import { kindOf, readSource } from "../system/disk";
import { homeFolder } from "../system/machine";

export function portOf({ port, protocol }: URL): number {
  return Number(port || (protocol === "https:" ? 443 : 80));
}

/** RubyGems reads these files in turn, and a later one wins. */
function gemrcProxy(): string | undefined {
  const { GEMRC = "", XDG_CONFIG_HOME } = process.env;
  const personal = [join(homeFolder(), ".gemrc"), join(XDG_CONFIG_HOME || join(homeFolder(), ".config"), "gem/gemrc")];
  const paths = ["/etc/gemrc", personal.find((path) => kindOf(path)) ?? [], GEMRC.split(delimiter)].flat();
  const settings = paths.map(
    (path) => /^:?http_proxy:\s*["']?([^\s"']+)/m.exec((path && readSource(path)?.text) || "")?.[1],
  );
  return settings.findLast((it) => it !== undefined && it !== ":no_proxy");
}

/** Bundler uses .gemrc's proxy, or else `http_proxy`, also for HTTPS. Without those, we use the usual variables. */
export function proxyFor(url: URL): string {
  // As in Ruby, plain HTTP to this machine needs no proxy.
  if (url.protocol === "http:" && isLoopback(hostOf(url.href))) return "";
  const isSet = process.env.http_proxy || process.env.HTTP_PROXY;
  return gemrcProxy() ?? getProxyForUrl(isSet ? `http://${url.hostname}:${portOf(url)}` : url.href);
}
