// An esbuild plugin. These modules take milliseconds to load and are seldom needed, so the first call loads them.
import { root } from "./project.mjs";

/** The functions that our source imports from each. The build fails on a name that is missing here. */
const FUNCTIONS = {
  "jsonc-parser": ["applyEdits", "findNodeAtLocation", "getNodeValue", "modify", "parseTree"],
  "node:crypto": ["createHash", "randomUUID"],
  "node:zlib": ["createGunzip", "deflateSync", "gunzipSync", "inflateSync"],
  "toml-eslint-parser": ["getStaticTOMLValue", "parseTOML"],
};

const namespace = "on-demand";

export const onDemand = {
  name: namespace,
  setup(build) {
    const filter = new RegExp(`^(${Object.keys(FUNCTIONS).join("|")})$`);
    build.onResolve({ filter }, ({ path, importer, kind }) =>
      kind === "import-statement" && !importer.slice(root.length).includes("node_modules")
        ? { path, namespace }
        : undefined,
    );
    build.onLoad({ filter, namespace }, ({ path }) => ({
      resolveDir: root,
      contents: [
        "let loaded;",
        ...FUNCTIONS[path].map(
          (name) => `export const ${name} = (...args) => (loaded ??= require("${path}")).${name}(...args);`,
        ),
      ].join("\n"),
    }));
  },
};
