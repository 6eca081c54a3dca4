import { dedent } from "../../support/files";
import { gemfile, lockfile, project } from "../../support/project";
import { registry } from "../../support/registry";

/** A copy of the files with one text replaced, which must be there. */
export function changed(files, name, from, to) {
  const text = files[name].replace(from, () => to);
  if (text === files[name]) throw new Error(`${name} does not hold ${from}`);
  return { ...files, [name]: text };
}

export function withLines(files, lines) {
  return { ...files, Gemfile: `${files.Gemfile}${lines}\n` };
}

/** The project with a `ruby` line, which its lockfile has recorded. */
export function withRuby(files, requirement, version = requirement.replace(/^\D*/, "")) {
  const recorded = `RUBY VERSION\n   ruby ${version}\n\nBUNDLED`;
  return changed(withLines(files, `ruby "${requirement}"`), "Gemfile.lock", "BUNDLED", recorded);
}

/** The project with another Nix file in place of its shell.nix. */
export function withNix(files, name, text) {
  const rest = Object.entries(files).filter(([other]) => other !== "shell.nix");
  return { ...Object.fromEntries(rest), [name]: dedent(text) };
}

export function asApp(files, args) {
  return withNix(files, "default.nix", `{ bundlerApp }:\nbundlerApp {\n  gemdir = ./.;\n  ${args}\n}\n`);
}

/** A flake.lock whose nixpkgs follows the branch. */
export function flakeLock(ref, date = "2025-01-01", owner = "NixOS") {
  const original = { type: "github", owner, repo: "nixpkgs", ref };
  const locked = { ...original, ref: undefined, rev: "0".repeat(40), lastModified: Date.parse(date) / 1000 };
  return JSON.stringify({
    root: "root",
    nodes: { root: { inputs: { nixpkgs: "nixpkgs" } }, nixpkgs: { original, locked } },
  });
}

export function asFlake(files, { call = "", ref = "nixos-24.11", date = undefined } = {}) {
  const flake = `
    {
      inputs.nixpkgs.url = "github:NixOS/nixpkgs/${ref}";
      outputs = { self, nixpkgs, }:
        let
          forAllSystems = f: builtins.mapAttrs (system: pkgs: f pkgs) nixpkgs.legacyPackages;
        in
        {
          devShells = forAllSystems (pkgs:
            let
              gems = pkgs.bundlerEnv {
                name = "demo";
                gemdir = ./.;${call && `\n                ${call}`}
              };
            in
            { default = pkgs.mkShell { packages = [ gems gems.wrappedRuby ]; }; });
        };
    }
  `;
  return { ...withNix(files, "flake.nix", flake), "flake.lock": flakeLock(ref, date) };
}

/** A Gemfile and lockfile that Bundler installs in a shell with these packages. */
export function plainShell(gems, packages, options = {}) {
  const shell = `{ pkgs ? import <nixpkgs> { } }:\npkgs.mkShell {\n  packages = [ ${packages} ];\n  GEM_HOME = ".gems";\n}\n`;
  return { Gemfile: gemfile(gems), "Gemfile.lock": lockfile(gems, options), "shell.nix": shell };
}

/** A project whose gems, and some `others`, a registry on loopback has. */
export async function served(gems, others = [], options = {}) {
  const server = await registry([...gems, ...others]);
  const hashes = (name) => server.gems.find(({ fullName }) => fullName === name).digest;
  return project(gems, { remote: server.url, hashes, bundler: "2.3.15", ...options });
}

/** Gems that all come from one git repository. */
export function gitProject(names, url, call = "") {
  const rev = "4f1d0c9be27a35d86c0e91b7a2f4c58d3e6b7a10";
  const source = `{ type = "git"; url = "${url}"; rev = "${rev}"; fetchSubmodules = false; sha256 = "03sg9302f9px6pph2h8528zv507cj736cyhc4bhycvb8h8yv3c4j"; }`;
  const each = (line) => names.map(line).join("");
  const before = `GIT\n  remote: ${url}\n  revision: ${rev}\n  specs:\n${each((it) => `    ${it} (1.0)\n`)}\n`;
  return {
    ...project([], { call, before, direct: names.map((it) => `${it}!`) }),
    Gemfile: `source "https://rubygems.org"\n${each((it) => `gem "${it}", git: "${url}"\n`)}`,
    "gemset.nix": `{\n${each((it) => `  ${it} = { version = "1.0"; source = ${source}; };\n`)}}\n`,
  };
}

/** A project with the path gem widget in `folder`. */
export function pathGemProject(folder, call = "") {
  const before = `PATH\n  remote: ${folder}\n  specs:\n    widget (1.0)\n\n`;
  const source = `{ type = "path"; path = ./${folder}; }`;
  const inFolder = (name) => (folder === "." ? name : `${folder}/${name}`);
  return {
    ...project([], { call, before, direct: ["widget!"] }),
    Gemfile: `source "https://rubygems.org"\ngem "widget", path: "${folder}"\n`,
    "gemset.nix": `{\n  widget = { version = "1.0"; source = ${source}; };\n}\n`,
    [inFolder("widget.gemspec")]: 'Gem::Specification.new do |s|\n  s.name = "widget"\n  s.version = "1.0"\nend\n',
    [inFolder("lib/widget.rb")]: 'puts "old"\n',
  };
}
