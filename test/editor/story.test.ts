import { servedExample } from "../support/example";
import { privateNix } from "../support/nix";
import { has } from "../support/programs";
import { editorSuite } from "./launch";

editorSuite(
  "story",
  async () => ({
    folders: [(await servedExample()).folder],
    env: privateNix(),
    settings: { "rubyOnNix.regenerateOnLockfileChange": "off" },
  }),
  { skip: !has("bundle", "nix-shell") || process.platform !== "linux" || process.arch !== "x64" },
);
