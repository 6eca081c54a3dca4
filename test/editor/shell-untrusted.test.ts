import { scratch } from "../support/files";
import { privateNix } from "../support/nix";
import { has } from "../support/programs";
import { gemset, project } from "../support/project";
import { editorSuite } from "./launch";

editorSuite(
  "shell-untrusted",
  async () => ({
    folders: [scratch({ ...project(["rack 3.1.16"]), "gemset.nix": gemset(["rack 3.1.8"]), ".envrc": "use nix\n" })],
    settings: { "rubyOnNix.offline": true },
    env: privateNix(),
    trusted: false,
  }),
  { skip: !has("nix", "direnv") },
);
