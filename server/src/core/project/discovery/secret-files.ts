// Finds keys and credentials by their names and by what git ignores. It never opens one.

import { basename, dirname, join } from "node:path";
import { type Files, relativePath, repositoryOf } from "./files";
import { indexOf, isIgnored } from "./git-repository";

/** Tested against the path with "/" between its parts. */
const SECRET_PATHS = [
  /\.(key|pem|p8|p12|pfx|jks|keystore)$/,
  /\/id_(rsa|dsa|ecdsa|ed25519)$/,
  /(\.env|\/\.env\.[\w.-]+)$/,
  /\/([\w.-]+[_.-])?(credentials?|secrets?)([_.-][\w.-]+)?\.(json|ya?ml|toml)$/,
  /\/(\.?credentials|\.?secrets|\.netrc|\.pgpass|\.git-credentials)$/,
  /\/\.kamal\/secrets[\w.-]*$/,
];
const NOT_SECRET = /[._-](example|sample|template|dist|enc|age|gpg|pub|public)(\.\w+)?$/;

/** Other people's code, whose tests have keys of their own, and what programs write. */
const SKIPPED_FOLDERS = new Set(["node_modules", "vendor", "tmp", "log", "storage", "coverage", "_site"]);
const SEARCHED_HIDDEN_FOLDERS = new Set([".aws", ".gem", ".kamal", ".keys", ".secrets", ".ssh"]);
const MAX_FOLDERS = 500;

function hasSecretName(path: string): boolean {
  const end = `/${basename(dirname(path))}/${basename(path)}`;
  return SECRET_PATHS.some((it) => it.test(end)) && !NOT_SECRET.test(end);
}

/** Judged by the name alone, which saves asking the disk about each file. */
function mayBeSearched(name: string): boolean {
  return SEARCHED_HIDDEN_FOLDERS.has(name) || (!/^\.|\.[a-z]{2,}$/.test(name) && !SKIPPED_FOLDERS.has(name));
}

/**
 * The secret files at or below `start` that git ignores and does not track. Nix copies a link as a link, so links do
 * not count. `top` is the highest folder whose .gitignore applies if there is no repository.
 */
export function ignoredSecretsIn(files: Files, start: string, top: string): string[] {
  const isKeptFromGit = (path: string) => {
    const repository = repositoryOf(files, dirname(path));
    const isInIndex = repository && indexOf(files, repository)?.has(relativePath(repository, path).normalize());
    return !isInIndex && isIgnored(files, repository ?? top, path);
  };
  const is = (kind: "file" | "folder", path: string) => files.kind(path) === kind && !files.isLink?.(path);
  const isSecret = (path: string) => hasSecretName(path) && is("file", path) && isKeptFromGit(path);
  if (!is("folder", start)) return [start].filter(isSecret);
  const secrets: string[] = [];
  const folders = [start];
  for (const folder of folders) {
    const paths = files.list(folder).map((name) => join(folder, name));
    // Installed gems have these two folders, wherever Bundler was told to put them.
    if (["gems", "specifications"].every((name) => paths.includes(join(folder, name)))) continue;
    secrets.push(...paths.filter(isSecret));
    if (folders.length < MAX_FOLDERS)
      folders.push(...paths.filter((it) => mayBeSearched(basename(it)) && is("folder", it)));
  }
  return secrets;
}
