import { gem } from "./gems";
import { gemset, project, shellNix } from "./project";
import { registry } from "./registry";

const FRAMEWORKS =
  "actioncable actionmailbox actionmailer actionpack actiontext actionview activejob activemodel activerecord activestorage activesupport railties";
const OTHERS =
  "bootsnap brakeman capybara debug devise dotenv factory_bot faker image_processing importmap-rails jbuilder kaminari pagy " +
  "propshaft pundit rack-cors redis rubocop sidekiq stimulus-rails turbo-rails web-console";

const PUMA_ABOUT = `summary: A fast, parallel web server for Rack applications
homepage: https://puma.example.org
metadata:
  changelog_uri: https://puma.example.org/History.md`;

function gemsAt(rails, others) {
  return [
    ...FRAMEWORKS.split(" ").map((name) => `${name} ${rails}`),
    ...OTHERS.split(" ").map((name) => `${name} ${others}`),
    `rack ${others}`,
    `rails ${rails} ${FRAMEWORKS} rack`,
  ].sort();
}

/**
 * A Rails-like project on a registry of its own, with made-up gems. Its gemset is 36 gems behind, its call has one
 * other error, and puma has newer releases within its requirement and beyond.
 */
export async function staleRails() {
  const locked = [...gemsAt("7.2.2", "2.1.0"), "puma 6.4.2"].sort();
  const old = [...gemsAt("7.1.3", "2.0.0"), "puma 6.4.2"].sort();
  const pumas = ["6.4.2", "6.6.1", "7.0.4"].map((it) =>
    gem(`puma ${it}`, { about: PUMA_ABOUT, executables: ["puma"] }),
  );
  const others = new Set([...locked, ...old, "pundit-matchers 4.0.0", "rspec 3.13.0", "rspec-core 3.13.0"]);
  const server = await registry([...[...others].filter((it) => !it.startsWith("puma ")), ...pumas]);
  const files = project(locked, server.options);
  const inStep = {
    ...files,
    Gemfile: files.Gemfile.replace('"puma"', '"puma", "~> 6.4"'),
    "Gemfile.lock": files["Gemfile.lock"].replace("\n  puma\n", "\n  puma (~> 6.4)\n"),
  };
  const faults = {
    "gemset.nix": gemset(old, server.options),
    "shell.nix": shellNix("extraConfigPaths = [ ./VERSION ];"),
  };
  return { server, inStep, files: { ...inStep, ...faults } };
}
