// Bundles the extension, the server and the command line into dist/, beside the grammars that they load.
// With --watch it builds again whenever a source file changes.
import { copyFileSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { build, context } from "esbuild";
import { noticesFor } from "./notices.mjs";
import { root } from "./project.mjs";

const { watch } = parseArgs({ options: { watch: { type: "boolean" } } }).values;
const require = createRequire(import.meta.url);
const dist = join(root, "dist");

const BUNDLES = {
  cli: "server/src/cli/main.ts",
  server: "server/src/lsp/main.ts",
  extension: "client/src/extension.ts",
};

const WASM = {
  "web-tree-sitter.wasm": "node_modules/web-tree-sitter/web-tree-sitter.wasm",
  "tree-sitter-ruby.wasm": "node_modules/tree-sitter-ruby/tree-sitter-ruby.wasm",
  "tree-sitter-nix.wasm": "node_modules/@cursorless/tree-sitter-wasms/out/tree-sitter-nix.wasm",
};

const NOTICES = "THIRD-PARTY-NOTICES.txt";

function writeNotices({ inputs }) {
  writeFileSync(join(dist, NOTICES), noticesFor([...Object.keys(inputs), WASM["tree-sitter-ruby.wasm"]]));
}

/** A file that an older build left in dist/ would be packed with the others. */
function removeOldFiles({ outputs }) {
  const isCurrent = (name) => `dist/${name}` in outputs || name in WASM || name === NOTICES;
  for (const name of readdirSync(dist)) if (!isCurrent(name)) rmSync(join(dist, name), { recursive: true });
}

const aroundEachBuild = {
  name: "around-each-build",
  setup({ onStart, onEnd }) {
    onStart(() => {
      if (watch) console.log("Building...");
    });
    onEnd(({ metafile }) => {
      if (metafile) {
        writeNotices(metafile);
        removeOldFiles(metafile);
      }
      // An editor waits for this line, so it also ends a build that failed.
      if (watch) console.log("Built.");
    });
  },
};

const options = {
  absWorkingDir: root,
  entryPoints: BUNDLES,
  outdir: dist,
  bundle: true,
  platform: "node",
  target: "node20",
  format: "cjs",
  sourcemap: true,
  sourcesContent: false,
  metafile: true,
  external: ["vscode"],
  loader: { ".nix": "text" },
  alias: {
    // Its ES module does not survive being bundled as CommonJS.
    "web-tree-sitter": require.resolve("web-tree-sitter"),
    // Its main file requires its parts in a way that no bundler can follow.
    "jsonc-parser": require.resolve("jsonc-parser/lib/esm/main.js"),
  },
  supported: { "dynamic-import": false },
  plugins: [aroundEachBuild],
  logLevel: "warning",
};

mkdirSync(dist, { recursive: true });
for (const [name, source] of Object.entries(WASM)) copyFileSync(join(root, source), join(dist, name));

if (watch) await (await context(options)).watch();
else await build(options);
