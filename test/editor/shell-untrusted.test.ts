import { join } from "node:path";
import { countingNix, shellNix } from "../shell/shells";
import { scratch, writeFiles } from "../support/files";
import { privateNix } from "../support/nix";
import { has } from "../support/programs";
import { editorSuite } from "./launch";

editorSuite(
  "shell-untrusted",
  async () => {
    const { folder } = await countingNix();
    const starts = join(folder, "starts");
    writeFiles(folder, { direnv: `#!/bin/sh\necho direnv >> '${starts}'\n` });
    return {
      folders: [scratch({ "shell.nix": shellNix(""), ".envrc": "use nix\n" })],
      settings: { "rubyOnNix.offline": true },
      env: { ...privateNix(), PATH: `${folder}:${process.env.PATH}`, TEST_NIX_STARTS: starts },
      trusted: false,
    };
  },
  { skip: !has("nix") },
);
