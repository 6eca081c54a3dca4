import { createHash } from "node:crypto";
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { afterwards } from "./files";
import { gem } from "./gems";

const md5 = (text) => createHash("md5").update(text).digest("hex");

/** An HTTP server on loopback, which ends with the test file. */
export async function serve(handler, tls = undefined) {
  const server = tls ? https.createServer(tls, handler) : http.createServer(handler);
  await once(server.listen(0, "127.0.0.1"), "listening");
  const close = () => server.close().closeAllConnections();
  afterwards(close);
  return { server, close, url: `${tls ? "https" : "http"}://127.0.0.1:${server.address().port}` };
}

/**
 * A gem registry on loopback, for gems as `gem` takes or makes them. `intercept` may answer a request itself, and
 * then returns true. `requests` lists what was asked.
 */
export async function registry(
  items,
  { index = true, ranges = true, delay = 0, tls = undefined, intercept = undefined } = {},
) {
  const gems = items.map((item) => (typeof item === "string" ? gem(item) : item));
  const state = { gems, requests: [], mostAtOnce: 0, intercept };
  const info = (name) => `---\n${gems.flatMap((it) => (it.name === name ? `${it.indexLine}\n` : [])).join("")}`;
  const names = () => [...new Set(gems.map(({ name }) => name))];
  const versions = () =>
    names().map(
      (name) => `${name} ${gems.flatMap((it) => (it.name === name ? it.fullVersion : []))} ${md5(info(name))}\n`,
    );

  function answer({ url, headers }, response) {
    const file = gems.find(({ fullName }) => url === `/gems/${fullName}.gem`)?.bytes;
    const last = ranges && /^bytes=0-(\d+)$/.exec(headers.range ?? "")?.[1];
    if (file) return last ? response.writeHead(206).end(file.subarray(0, Number(last) + 1)) : response.end(file);
    const name = /^\/info\/(.*)/.exec(url)?.[1];
    const lists = { "/versions": () => versions().join(""), "/names": () => `${names().sort().join("\n")}\n` };
    const text = lists[url] ? `---\n${lists[url]()}` : gems.some((it) => it.name === name) && info(name);
    if (!index || !text) return response.writeHead(url.startsWith("/gems/") ? 403 : 404, { "content-length": 0 }).end();
    const etag = `"${md5(text)}"`;
    return headers["if-none-match"] === etag
      ? response.writeHead(304).end()
      : response.setHeader("etag", etag).end(text);
  }

  let active = 0;
  const server = await serve(async (request, response) => {
    state.requests.push({ url: request.url, headers: request.headers });
    state.mostAtOnce = Math.max(state.mostAtOnce, ++active);
    if (delay) await sleep(delay);
    if (!(await state.intercept?.(request, response))) answer(request, response);
    active--;
  }, tls);
  const hashes = (fullName) => gems.find((it) => it.fullName === fullName).digest;
  return Object.assign(state, server, {
    hashes,
    urls: () => state.requests.map(({ url }) => url),
    options: { remote: server.url, hashes },
  });
}
