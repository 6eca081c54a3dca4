import { createReadStream, cpSync, existsSync } from "node:fs";
import { join, relative } from "node:path";
import { read, ROOT, scratch, writeFiles } from "./files";
import { commitAll, must } from "./programs";
import { serve } from "./registry";

const NOT_COMMITTED = /^(\.git|\.vscode-test|dist|node_modules|result|[^/]*\.(vsix|tgz))$/;

function copyOfSource() {
  const folder = scratch();
  cpSync(ROOT, folder, { recursive: true, filter: (path) => !NOT_COMMITTED.test(relative(ROOT, path)) });
  return folder;
}

/** A git repository of the working tree as it is now, with no build and no npm packages in it. */
export async function freshClone() {
  const folder = copyOfSource();
  await commitAll(folder);
  return folder;
}

/** Packs the current build into the folder. It packs a copy, since npm 10 would rebuild dist/ under the other tests. */
export async function packInto(folder) {
  const copy = writeFiles(copyOfSource(), { "scripts/prepare.mjs": "" });
  cpSync(join(ROOT, "dist"), join(copy, "dist"), { recursive: true });
  await must("npm", ["pack", "--offline", "--no-update-notifier", "--pack-destination", folder], { cwd: copy });
}

/** Where npm's cache keeps the tarball with this hash. `npm ci` has put it there. */
function cachedTarball(integrity) {
  const [algorithm, digest] = integrity.split("-");
  const hex = Buffer.from(digest, "base64").toString("hex");
  const folder = join(process.env.TEST_NPM_CACHE, "_cacache/content-v2", algorithm);
  return join(folder, hex.slice(0, 2), hex.slice(2, 4), hex.slice(4));
}

/**
 * An npm registry on loopback with the packages of package-lock.json. `env` points npm at it, with an empty cache.
 * `downloads` lists the packages that were downloaded.
 */
export async function npmRegistry() {
  const locked = Object.entries(JSON.parse(read(ROOT, "package-lock.json")).packages).flatMap(([path, entry]) =>
    path ? { ...entry, name: path.split("node_modules/").at(-1) } : [],
  );
  const downloads = [];
  const { url } = await serve((request, response) => {
    const [name, file] = decodeURIComponent(request.url.slice(1)).split("/-/");
    const releases = locked.filter((it) => it.name === name);
    if (releases.length === 0) return response.writeHead(404).end("{}");
    if (!file) {
      const distOf = ({ version, integrity }) => ({ integrity, tarball: `${url}/${name}/-/${version}.tgz` });
      const versions = Object.fromEntries(releases.map((it) => [it.version, { ...it, dist: distOf(it) }]));
      return response.end(JSON.stringify({ name, versions }));
    }
    const path = cachedTarball(releases.find(({ version }) => file.endsWith(`${version}.tgz`)).integrity);
    if (!existsSync(path))
      return response.writeHead(403).end(JSON.stringify({ error: `npm's cache lacks ${name}. Run "npm ci" again.` }));
    downloads.push(name);
    createReadStream(path).pipe(response);
  });
  const env = {
    npm_config_registry: url,
    npm_config_cache: scratch(),
    npm_config_audit: "false",
    npm_config_update_notifier: "false",
    // npm does not read all_proxy, which stops other programs from leaving this machine.
    https_proxy: process.env.all_proxy,
  };
  return { env, downloads };
}
