// From a fresh clone to the example in VS Code.
import { join, relative } from "node:path";
import { attempt, buildPackage, findProgram, install, root, vsix } from "./project.mjs";

const example = "examples/jekyll-site";

install();
buildPackage();
console.log(`\n${example} is broken on purpose. This is "ruby-on-nix check --offline" on it:\n`);
attempt(process.execPath, ["dist/cli.js", "check", "--offline", example]);

const opened =
  findProgram("code") &&
  attempt("code", [`--extensionDevelopmentPath=${root}`, join(root, example), join(root, example, "Gemfile")]);
console.log(
  opened
    ? "\nVS Code is opening the example with the extension. To keep the extension:"
    : "\nTo install the extension:",
);
console.log(
  `  code --install-extension ${relative(root, vsix)}\nor choose "Extensions: Install from VSIX..." in VS Code.`,
);
