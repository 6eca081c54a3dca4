import { homedir } from "node:os";
import { join } from "node:path";
import { afterAll } from "vitest";
import { useShippedGrammars } from "../../server/src/host/system/grammars";
import { cleanUp, ROOT, scratch } from "./files";
import { privateNix } from "./nix";

process.env.TEST_OWN_NIX ??= JSON.stringify(
  Object.entries(process.env).filter(([name]) => /^NIX_|_proxy$/i.test(name)),
);
process.env.TEST_NPM_CACHE ??= process.env.npm_config_cache ?? join(homedir(), ".npm");

// No test sees the user's gems, settings, cache or proxy.
for (const name of Object.keys(process.env)) {
  if (/^(BUNDLE|GEM_|RUBY|GIT_|NIX_|NPM_|XDG_|DIRENV)|_proxy$|_COLOR$/i.test(name)) delete process.env[name];
}
// A program that a test starts has a store of its own and no channel, and any request beyond loopback ends there.
Object.assign(process.env, privateNix(), {
  NIX_PATH: "",
  all_proxy: "http://127.0.0.1:9",
  no_proxy: "127.0.0.1,localhost",
});
// Bundler would else resolve against the gems that the system has installed.
process.env.GEM_HOME = process.env.GEM_PATH = scratch();
process.env.HOME = scratch();
process.env.XDG_CACHE_HOME = scratch();

await useShippedGrammars(join(ROOT, "dist"));
afterAll(cleanUp);
