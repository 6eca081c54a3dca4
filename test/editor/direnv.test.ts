import { scratch } from "../support/files";
import { privateNix } from "../support/nix";
import { has } from "../support/programs";
import { editorSuite } from "./launch";

/** What direnv's extension does with an .envrc, once it is allowed. */
const DIRENV = `vscode.commands.registerCommand("direnv.allow", () => {
  const direnv = (...args) => require("child_process").execFileSync("direnv", args, { cwd: vscode.workspace.rootPath });
  direnv("allow");
  Object.assign(process.env, JSON.parse(direnv("export", "json")));
});`;

editorSuite(
  "direnv",
  async () => ({
    folders: [
      scratch({ "shell.nix": "with import <nixpkgs> { };\nmkShell { packages = [ ruby ]; }\n", ".envrc": "use nix\n" }),
    ],
    settings: { "rubyOnNix.offline": true },
    env: { ...privateNix(), XDG_DATA_HOME: scratch(), XDG_CONFIG_HOME: scratch() },
    peers: { "mkhl.direnv": DIRENV, "Shopify.ruby-lsp": "" },
  }),
  { skip: !has("nix-shell", "direnv"), needsPage: true },
);
