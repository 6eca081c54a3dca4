// The ESLint rule that holds the source to docs/architecture.md.
import { dirname, relative, resolve, sep } from "node:path";
import { root } from "./project.mjs";

/** Lowest first. A layer may import those in the rows above it, but not one in its own row. */
const ROWS = [
  ["core/text"],
  ["core/ruby"],
  ["core/nix"],
  ["core/syntax"],
  ["core/project"],
  ["core/fixes"],
  ["core/generate"],
  ["core/rules"],
  ["core/explain", "core/features", "core/templates", "core/upgrade"],
  ["host/system"],
  ["host/workspace", "host/registry", "host/shell"],
  ["host/registry-workspace"],
  ["host/actions"],
  ["lsp", "cli"],
];

const SHARED_WITH_CLIENT = ["lsp/protocol", "host/shell"];

/** From the top of the repository, with "/" between its parts and without its extension. */
function nameOf(path) {
  return relative(root, path).replaceAll(sep, "/").replace(/\.ts$/, "");
}

function layerOf(name) {
  return ROWS.flat().find((layer) => `${name}/`.startsWith(`server/src/${layer}/`));
}

function rowOf(layer) {
  return ROWS.findIndex((row) => row.includes(layer));
}

function packageViolation(layer, specifier) {
  const isBuiltIn = specifier.startsWith("node:") && specifier !== "node:path" && specifier !== "node:url";
  if (isBuiltIn && layer.startsWith("core/")) return "core does no I/O.";
  if (specifier === "vscode") return "The server serves any editor.";
  return specifier.startsWith("vscode") && layer !== "lsp" ? "Only lsp and the client know an editor." : undefined;
}

/** Why the file may not import that, if it may not. */
function violationOf(file, specifier) {
  const target = specifier.startsWith(".") ? nameOf(resolve(dirname(file), specifier)) : undefined;
  if (nameOf(file).startsWith("client/")) {
    const isShared = SHARED_WITH_CLIENT.some((name) => target === `server/src/${name}`);
    return target?.startsWith("server/") && !isShared
      ? "The client imports only lsp/protocol and host/shell."
      : undefined;
  }
  const own = layerOf(nameOf(file));
  if (!own) return "This file is in no layer of scripts/layers.mjs.";
  if (target === undefined) return packageViolation(own, specifier);
  const other = layerOf(target);
  const isAllowed = target === "package.json" || other === own || (other !== undefined && rowOf(other) < rowOf(own));
  return isAllowed ? undefined : `${own} may not import ${other ?? target}.`;
}

export const layers = {
  create(context) {
    const check = ({ source }) => {
      const message = typeof source?.value === "string" && violationOf(context.filename, source.value);
      if (message) context.report({ node: source, message });
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportNamedDeclaration: check,
      ExportAllDeclaration: check,
    };
  },
};
