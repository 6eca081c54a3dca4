// Serves a copy of the example in a browser VS Code, on loopback and behind a password, until interrupted.
import { randomBytes } from "node:crypto";
import { cpSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { installCodeServer, startCodeServer } from "./code-server.mjs";
import { buildPackage, install, root } from "./project.mjs";

install();
buildPackage();
installCodeServer();
const profile = mkdtempSync(join(tmpdir(), "ruby-on-nix-demo-"));
const site = join(profile, "jekyll-site");
const password = randomBytes(12).toString("hex");
cpSync(join(root, "examples/jekyll-site"), site, { recursive: true });
const settings = { "rubyOnNix.offline": process.argv.includes("--offline") };
const { host } = await startCodeServer({
  profile,
  settings,
  env: { PASSWORD: password },
  args: ["--auth", "password", "--disable-workspace-trust"],
});
process.on("exit", () => rmSync(profile, { recursive: true, force: true, maxRetries: 3 }));
for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => process.exit());
console.log(
  `\nOpen http://${host}/?folder=${encodeURIComponent(site)}\nPassword: ${password}\nCtrl+C ends it, and removes the copy.`,
);
