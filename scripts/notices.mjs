import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { root } from "./project.mjs";

function licenceOf(folder) {
  const file = readdirSync(folder).find((name) => /^licen[sc]e/i.test(name));
  const { license, author } = JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));
  return file
    ? readFileSync(join(folder, file), "utf8").trim()
    : `Licence: ${license}. Author: ${author?.name ?? author}.`;
}

/** The licences of all packages that the given input files belong to, and of the grammars. */
export function noticesFor(inputs) {
  const folders = new Set(inputs.flatMap((path) => /^(.*node_modules\/(?:@[^/]+\/)?[^/]+)\//.exec(path)?.[1] ?? []));
  const packages = [...folders].sort().map((folder) => {
    const { name, version } = JSON.parse(readFileSync(join(root, folder, "package.json"), "utf8"));
    return `${name} ${version}\n\n${licenceOf(join(root, folder))}`;
  });
  // The Nix grammar comes in a package that lacks its notice. Its terms are the MIT licence's, as ours are.
  const terms = readFileSync(join(root, "LICENSE"), "utf8").replace(/^[^]*?(?=Permission)/, "");
  const nix = `tree-sitter-nix (nix-community/tree-sitter-nix)\n\nCopyright (c) 2019 Charles Strahan\n\n${terms}`;
  return ["Ruby on Nix ships parts of these projects.", ...packages, nix].join(`\n\n${"-".repeat(80)}\n\n`);
}
