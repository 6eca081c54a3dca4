{
  description = "Ruby on Nix: the command line, and the VS Code extension";

  # A flake in a tarball cannot lock itself, so flake.lock ships with it.
  inputs.nixpkgs.url = "github:NixOS/nixpkgs/nixos-26.05";

  outputs =
    { self, nixpkgs }:
    let
      systems = [
        "x86_64-linux"
        "aarch64-linux"
        "x86_64-darwin"
        "aarch64-darwin"
      ];
    in
    {
      packages = nixpkgs.lib.genAttrs systems (system: rec {
        ruby-on-nix = import ./. { pkgs = nixpkgs.legacyPackages.${system}; };
        inherit (ruby-on-nix) vscode-extension;
        default = ruby-on-nix;
      });

      # Node, and the programs that the tests run. Nix itself is the user's own.
      devShells = nixpkgs.lib.genAttrs systems (system: {
        default =
          with nixpkgs.legacyPackages.${system};
          mkShell {
            packages = [
              nodejs
              ruby
              git
              direnv
              neovim
              openssl
            ];
          };
      });
    };
}
