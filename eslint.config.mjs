import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** The layers that do no I/O, lowest first. Each may import those before it. */
const PURE = [
  "text",
  "ruby",
  "nix",
  "syntax",
  "project",
  "fixes",
  "generate",
  "rules",
  "explain",
  "features",
  "templates",
];
/** The layers that touch the world. The edges may import any of them, and nothing imports an edge. */
const WORLD = ["system", "workspace", "registry", "shell", "actions"];
const EDGES = ["lsp", "cli"];

const layers = (names) => ({ regex: `^(\\.\\./)+(${names.join("|")})(/|$)`, message: "Imports point downwards only." });
const editor = { regex: "^vscode", message: "Only lsp/ and the client know an editor." };
const io = { regex: "^node:(?!path$|url$)", message: "This layer does no I/O." };

function restrict(layer, patterns, more = {}) {
  return { files: [`server/src/${layer}/**`], rules: { "no-restricted-imports": ["error", { patterns }], ...more } };
}

export default defineConfig(
  { ignores: ["dist", ".vscode-test"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  { files: ["test/**/*.ts"], extends: [typescript.configs.recommended] },
  {
    files: ["{client,server}/src/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: { "@typescript-eslint/no-non-null-assertion": "error" },
  },
  PURE.map((layer, index) =>
    restrict(layer, [layers([...PURE.slice(index + 1), ...WORLD, ...EDGES]), editor, io], {
      "no-restricted-globals": ["error", "process", "fetch"],
    }),
  ),
  WORLD.map((layer) => restrict(layer, [layers(EDGES), editor])),
  restrict("cli", [layers(["lsp"]), editor]),
  restrict("lsp", [layers(["cli"]), { regex: "^vscode$", message: "The server serves any editor." }]),
);
