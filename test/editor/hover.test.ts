import { join } from "node:path";
import { scratch, writeFiles } from "../support/files";
import { privateNix } from "../support/nix";
import { has } from "../support/programs";
import { staleRails } from "../support/rails";
import { filesOf, gemsOf, SIDEKIQ } from "../support/random-registry";
import { registry } from "../support/registry";
import { editorSuite } from "./launch";

editorSuite(
  "hover",
  async () => {
    const server = await registry(gemsOf(SIDEKIQ));
    const top = scratch();
    const folders = Object.entries({
      jobs: filesOf(SIDEKIQ, { ...server.options, versions: SIDEKIQ.versions }),
      "my app": {
        Gemfile: `source "${server.url}"\n`,
        "shell.nix":
          "let\n  pkgs = import <nixpkgs> { };\nin\npkgs.mkShell {\n  packages = [ pkgs.ruby ] ++ import ./nix/libraries.nix pkgs;\n}\n",
        "nix/libraries.nix": "pkgs: [\n  pkgs.zlib\n  pkgs.libxlm2\n]\n",
      },
      shop: (await staleRails()).files,
    }).map(([name, files]) => writeFiles(join(top, name), files));
    return { folders, env: { ...privateNix(), BUNDLE_RETRY: "0" } };
  },
  { skip: !has("bundle", "nix"), needsPage: true },
);
