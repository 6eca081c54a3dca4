// The ESLint rule that keeps files from importing each other in a circle. Imports of types count too.
import { existsSync, readFileSync } from "node:fs";
import { dirname, relative, resolve } from "node:path";
import ts from "typescript";
import { root } from "./project.mjs";

function fileOf(importer, specifier) {
  const base = resolve(dirname(importer), specifier);
  return specifier.startsWith(".") ? [`${base}.ts`, `${base}/index.ts`].find(existsSync) : undefined;
}

/** By a file's text, so that an editor's linter sees a file that has changed. */
const specifiersByText = new Map();

function importsOf(file) {
  const text = readFileSync(file, "utf8");
  if (!specifiersByText.has(text)) specifiersByText.set(text, ts.preProcessFile(text).importedFiles);
  return specifiersByText.get(text).flatMap(({ fileName }) => fileOf(file, fileName) ?? []);
}

/** The shortest chain of imports from one file to another. It does not search the files in `seen` again. */
function chainBetween(from, to, seen) {
  const chains = seen.has(from) ? [] : [[from]];
  for (const chain of chains) {
    if (chain.at(-1) === to) return chain;
    for (const next of importsOf(chain.at(-1)).filter((it) => !seen.has(it))) {
      seen.add(next);
      chains.push([...chain, next]);
    }
  }
  return undefined;
}

export const circles = {
  create(context) {
    const seen = new Set();
    return {
      "ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration"({ source }) {
        const target = typeof source?.value === "string" && fileOf(context.filename, source.value);
        const chain = target && chainBetween(target, context.filename, seen);
        const names = chain && chain.map((it) => relative(root, it)).join(" -> ");
        if (chain) context.report({ node: source, message: `This import leads back here: ${names}.` });
      },
    };
  },
};
