import { gem } from "./gems";
import { gemset, project, shellNix } from "./project";
import { registry } from "./registry";

const FRAMEWORKS =
  "actioncable actionmailbox actionmailer actionpack actiontext actionview activejob activemodel activerecord activestorage activesupport railties";
/** Each gem, with its release in the gemset and its release in the lockfile. */
const OTHERS =
  `bootsnap 1.18.3 1.18.4, brakeman 6.1.2 6.2.2, capybara 3.39.2 3.40.0, debug 1.9.1 1.9.2, devise 4.9.3 4.9.4,
  dotenv 3.1.0 3.1.4, factory_bot 6.4.6 6.5.0, faker 3.2.3 3.5.1, image_processing 1.12.2 1.13.0,
  importmap-rails 2.0.1 2.0.3, jbuilder 2.11.5 2.13.0, kaminari 1.2.1 1.2.2, pagy 7.0.10 9.1.0, propshaft 0.8.0 1.1.0,
  pundit 2.3.1 2.4.0, rack 3.0.10 3.1.8, rack-cors 2.0.1 2.0.2, redis 5.1.0 5.3.0, rubocop 1.62.1 1.68.0,
  sidekiq 7.2.2 7.3.4, stimulus-rails 1.3.3 1.3.4, turbo-rails 2.0.5 2.0.11, web-console 4.2.0 4.2.1`
    .split(/,\s+/)
    .map((it) => it.split(" "));

const PUMA_ABOUT = `summary: A fast, parallel web server for Rack applications
homepage: https://puma.example.org
metadata:
  changelog_uri: https://puma.example.org/History.md`;

function gemsAt(rails, column) {
  return [
    ...FRAMEWORKS.split(" ").map((name) => `${name} ${rails}`),
    ...OTHERS.map((it) => `${it[0]} ${it[column]}`),
    `rails ${rails} ${FRAMEWORKS} rack`,
  ].sort();
}

/**
 * A Rails-like project on a registry of its own, with empty stand-ins for real gems. Its gemset is 36 gems behind, its call has one
 * other error, and puma has newer releases within its requirement and beyond. `remote` is the address that its files
 * name, if the registry is to be a mirror.
 */
export async function staleRails(remote = undefined) {
  const locked = [...gemsAt("7.2.2", 2), "puma 6.4.2"].sort();
  const old = [...gemsAt("7.1.3", 1), "puma 6.4.2"].sort();
  const pumas = ["6.4.2", "6.6.1", "7.0.4"].map((it) =>
    gem(`puma ${it}`, { about: PUMA_ABOUT, executables: ["puma"] }),
  );
  const others = new Set([...locked, ...old, "pundit-matchers 4.0.0", "rspec 3.13.0", "rspec-core 3.13.0"]);
  const server = await registry([...[...others].filter((it) => !it.startsWith("puma ")), ...pumas]);
  const options = { ...server.options, remote: remote ?? server.url };
  const files = project(locked, options);
  const inStep = {
    ...files,
    Gemfile: files.Gemfile.replace('"puma"', '"puma", "~> 6.4"'),
    "Gemfile.lock": files["Gemfile.lock"].replace("\n  puma\n", "\n  puma (~> 6.4)\n"),
  };
  const faults = {
    "gemset.nix": gemset(old, options),
    "shell.nix": shellNix("extraConfigPaths = [ ./VERSION ];"),
  };
  return { server, inStep, files: { ...inStep, ...faults } };
}
