// Bundles the extension, the server and the command line into dist/, beside the grammars that they load.
import { createHash } from "node:crypto";
import { chmodSync, copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { build } from "esbuild";
import { noticesFor } from "./notices.mjs";
import { onDemand } from "./on-demand.mjs";
import { root } from "./project.mjs";

const require = createRequire(import.meta.url);
const dist = join(root, "dist");

const WASM = {
  "web-tree-sitter.wasm": "web-tree-sitter/web-tree-sitter.wasm",
  "tree-sitter-ruby.wasm": "tree-sitter-ruby/tree-sitter-ruby.wasm",
  "tree-sitter-nix.wasm": "@cursorless/tree-sitter-wasms/out/tree-sitter-nix.wasm",
};

const BUNDLES = {
  cli: "server/src/cli/launch.ts",
  check: "server/src/cli/main-check.ts",
  gemset: "server/src/cli/main-gemset.ts",
  commands: "server/src/cli/main.ts",
  server: "server/src/lsp/main.ts",
  "tree-sitter": "server/src/host/system/tree-sitter.ts",
  extension: "client/src/extension.ts",
};

/** signal-exit takes `assert` to check one argument, and loading it sets up Node's stream for standard error. */
const withoutAssert = {
  name: "without-assert",
  setup(build) {
    build.onResolve({ filter: /^assert$/ }, ({ path, importer }) =>
      /signal-exit.index\.js$/.test(importer) ? { path, namespace: "without" } : undefined,
    );
    build.onLoad({ filter: /^assert$/, namespace: "without" }, () => ({ contents: "exports.equal = () => {};" }));
  },
};

rmSync(join(dist, "compiled"), { recursive: true, force: true });
mkdirSync(dist, { recursive: true });
for (const [name, source] of Object.entries(WASM)) copyFileSync(join(root, "node_modules", source), join(dist, name));

const results = await Promise.all(
  Object.entries(BUNDLES).map(([name, entry]) =>
    build({
      absWorkingDir: root,
      entryPoints: [entry],
      outfile: join(dist, `${name}.js`),
      banner: name === "cli" ? { js: "#!/usr/bin/env node" } : {},
      bundle: true,
      platform: "node",
      target: "node20",
      format: "cjs",
      minifyWhitespace: true,
      minifySyntax: true,
      lineLimit: 500,
      metafile: true,
      external: ["vscode"],
      supported: { "dynamic-import": false },
      alias: {
        // Its ES module does not survive being bundled as CommonJS.
        "web-tree-sitter": require.resolve("web-tree-sitter"),
        // proper-lockfile takes it for a few plain calls, and it spends milliseconds on patching streams.
        "graceful-fs": "node:fs",
        // Its main file requires its parts in a way that no bundler can follow.
        "jsonc-parser": require.resolve("jsonc-parser/lib/esm/main.js"),
      },
      plugins: [onDemand, withoutAssert],
      logLevel: "warning",
    }),
  ),
);
chmodSync(join(dist, "cli.js"), 0o755);

// The form in which server/src/host/system/compiled-code.ts runs it.
for (const name of ["check.js", "gemset.js", "commands.js"]) {
  const code = readFileSync(join(dist, name), "utf8");
  if (Buffer.byteLength(code) > code.length) throw new Error(`${name} is read as ASCII. Escape what else it holds.`);
  const digest = createHash("sha256").update(code).digest("hex").slice(0, 16);
  writeFileSync(join(dist, name), `(function (require, __filename, __dirname) {${code}})\n// ${digest}`);
}

const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
writeFileSync(
  join(dist, "THIRD-PARTY-NOTICES.txt"),
  noticesFor([...inputs, `node_modules/${WASM["tree-sitter-ruby.wasm"]}`]),
);
