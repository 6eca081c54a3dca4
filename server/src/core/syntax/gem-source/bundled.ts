import { posix } from "node:path";
import { isHeader, libraryNamed, stemOf } from "../../ruby/libraries";
import { memoize } from "../../text/source";
import type { GemSource } from "./model";

/** The base names (see `stemOf`) of the folders and archives in which a gem may ship a library's source. */
const bundledStems = memoize(({ names, extensions }: GemSource): Set<string> => {
  const own = extensions.map((it) => `${posix.dirname(it)}/`);
  const parts = names
    .filter((name) => /\.(c|cc|cpp|h|in|a|so[.\d]*|tar\.\w+|tgz|zip)$/.test(name) && !/^(test|spec)\//.test(name))
    .flatMap((name) => {
      const rest = name.slice(own.find((folder) => name.startsWith(folder))?.length ?? 0).split("/");
      return /\.(c|cc|cpp|h|in)$/.test(name) ? rest.slice(0, -1) : rest;
    });
  return new Set(parts.flatMap((part) => [stemOf(part), stemOf(part.split("-")[0] ?? "")]));
});

/** Whether the gem ships its own copy of this header, or of this library's source. */
export function isBundled(gem: GemSource, name: string): boolean {
  if (isHeader(name) && gem.names.some((it) => it.endsWith(`/${name}`) || it === name)) return true;
  const library = libraryNamed(name);
  return [stemOf(library?.attribute ?? name), ...(library?.stems ?? [])].some((stem) => bundledStems(gem).has(stem));
}
