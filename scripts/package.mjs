// Builds the extension, and packs it into a .vsix.
import { createVSIX } from "@vscode/vsce";
import { build, root, vsix } from "./project.mjs";

build();
// The Marketplace shows the README's images from the repository, whose address package.json does not name yet.
await createVSIX({
  cwd: root,
  packagePath: vsix,
  dependencies: false,
  allowMissingRepository: true,
  rewriteRelativeLinks: false,
});
