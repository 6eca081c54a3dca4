// Runs the suites that lock once more, with the Bundler 4 of conda-forge's Ruby 4.0. Arguments go to vitest.
import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { installPrograms } from "./programs.mjs";
import { attempt, findProgram, must, root } from "./project.mjs";

const prefix = join(root, ".vscode-test/ruby-4.0");
const isInstalled = existsSync(join(prefix, "bin/bundle"));

if (!isInstalled && !findProgram("micromamba")) {
  console.log("The run on Bundler 4 needs micromamba to install Ruby 4.0, and was skipped.");
} else {
  // Before PATH changes, since the stand-in for nixpkgs builds with the system's own Ruby.
  installPrograms();
  const channel = ["--override-channels", "--channel", "conda-forge"];
  if (!isInstalled) must("micromamba", ["create", "--yes", "--quiet", "--prefix", prefix, ...channel, "ruby=4.0"]);
  const env = { ...process.env, PATH: join(prefix, "bin") + delimiter + process.env.PATH };
  must("bundle", ["--version"], { env });
  const args = ["scripts/test.mjs", "--mode=bundler4", ...process.argv.slice(2)];
  process.exitCode = attempt(process.execPath, args, { env }) ? 0 : 1;
}
