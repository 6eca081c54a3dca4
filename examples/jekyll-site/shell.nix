{ pkgs ? import <nixpkgs> { } }:
let
  gems = pkgs.bundlerEnv {
    name = "jekyll-site";
    ruby = pkgs.ruby_3_3;
    gemdir = ./.;
  };
in
pkgs.mkShell {
  packages = [
    gems
    gems.wrappedRuby
  ];
}
