import { lockfile } from "./project";

export const SNAPPY_EXTCONF = `require "mkmf"
abort "libsnappy is missing" unless have_header("snappy-c.h") && have_library("snappy", "snappy_compress")
create_makefile("widget/widget")
`;

/** The checkout of the gem "widget", with a plain shell. `setting` is a line of its gemspec. */
export function ownGem(files, setting = 's.extensions = ["ext/widget/extconf.rb"]') {
  return {
    Gemfile: 'source "https://rubygems.org"\ngemspec\n',
    "Gemfile.lock": lockfile([], {
      before: "PATH\n  remote: .\n  specs:\n    widget (1.0.0)\n\n",
      direct: ["widget!"],
    }),
    "widget.gemspec": `Gem::Specification.new do |s|\n  s.name = "widget"\n  s.version = "1.0.0"\n  s.summary = "A widget"\n  s.authors = ["Someone"]\n  ${setting}\nend\n`,
    "shell.nix": "{ pkgs ? import <nixpkgs> { } }:\npkgs.mkShell {\n  packages = [ pkgs.ruby ];\n}\n",
    ...files,
  };
}
