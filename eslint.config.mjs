import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";
import { circles } from "./scripts/circles.mjs";
import { layers } from "./scripts/layers.mjs";

/** Ways of packing several ideas into one statement. */
const DENSE = [
  {
    selector:
      "VariableDeclarator[id.type=ArrayPattern][init.type=ArrayExpression]:not(:has(> ArrayExpression > SpreadElement))",
    message: "Declare each on its own line.",
  },
  {
    selector: "TemplateLiteral :matches(ConditionalExpression, Literal[regex])",
    message: "Give this a name, outside the template.",
  },
];

export default defineConfig(
  { ignores: ["dist", ".vscode-test"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node }, rules: { eqeqeq: "error" } },
  {
    files: ["test/**/*.ts"],
    extends: [typescript.configs.recommended],
    rules: { "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }] },
  },
  {
    files: ["{client,server}/src/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    plugins: { project: { rules: { circles, layers } } },
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "project/circles": "error",
      "project/layers": "error",
      "@typescript-eslint/no-non-null-assertion": "error",
      "one-var": ["error", "never"],
      "no-nested-ternary": "error",
      "no-restricted-syntax": ["error", ...DENSE],
      "no-restricted-properties": ["error", { property: "console", message: "Use session.log, which hides secrets." }],
    },
  },
  { files: ["server/src/core/**"], rules: { "no-restricted-globals": ["error", "process", "fetch"] } },
);
