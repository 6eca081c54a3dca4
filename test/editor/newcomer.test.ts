import { join } from "node:path";
import { scratch, writeFiles } from "../support/files";
import { privateNix } from "../support/nix";
import { has } from "../support/programs";
import { gemfile, lockfile } from "../support/project";
import { registry } from "../support/registry";
import { flakeNix } from "../support/shells";
import { editorSuite } from "./launch";

editorSuite(
  "newcomer",
  async () => {
    const gems = ["jekyll 4.4.1"];
    const server = await registry([...gems, "jekyll 5.0.0"]);
    const top = scratch();
    const site = { Gemfile: gemfile(gems, server.url), "Gemfile.lock": lockfile(gems, server.options) };
    return {
      folders: [
        writeFiles(join(top, "site"), site),
        writeFiles(join(top, "tool"), { "flake.nix": flakeNix({ default: "" }) }),
      ],
      env: privateNix(),
      peers: { "Shopify.ruby-lsp": 'vscode.commands.registerCommand("rubyLsp.restart", () => {});' },
    };
  },
  { skip: !has("bundle", "nix-shell"), needsPage: true },
);
