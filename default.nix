# The command line, from a clone or from the tarball that `npm pack` makes.
# Its attribute `vscode-extension` is the extension.
{
  pkgs ? import <nixpkgs> { },
}:
let
  manifest = builtins.fromJSON (builtins.readFile ./package.json);
  inherit (manifest) name publisher version;

  # The tarball holds a build, and no lockfile. In a clone, dist/ may be missing or out of date.
  dist = if builtins.pathExists ./package-lock.json then import ./nix/build.nix { inherit pkgs; } else ./dist;

  meta = {
    inherit (manifest) description;
    license = pkgs.lib.licenses.mit;
  };

  # The bundles find their grammars beside them, and the manual one folder up.
  copyTo = folder: ''
    mkdir -p ${folder}
    cp -r ${dist} ${folder}/dist
    cp -r ${./docs} ${folder}/docs
    cp ${./LICENSE} ${folder}/LICENSE
    chmod -R u+w ${folder}
  '';

  id = "${publisher}.${name}";

  vscode-extension =
    pkgs.runCommand "vscode-extension-${name}-${version}"
      {
        inherit version meta;
        # What home-manager and vscode-with-extensions read.
        passthru = {
          vscodeExtUniqueId = id;
          vscodeExtPublisher = publisher;
          vscodeExtName = name;
        };
      }
      ''
        folder=$out/share/vscode/extensions/${id}
        ${copyTo "$folder"}
        cp ${./package.json} $folder/package.json
        cp ${./README.md} $folder/README.md
        cp -r ${./grammars} $folder/grammars
        cp -r ${./media} $folder/media
        cp -r ${./schemas} $folder/schemas
      '';
in
pkgs.runCommand "${name}-${version}"
  {
    pname = name;
    inherit version;
    meta = meta // {
      mainProgram = name;
    };
    passthru = { inherit vscode-extension; };
  }
  ''
    folder=$out/lib/${name}
    ${copyTo "$folder"}
    sed -i '1s|.*|#!${pkgs.nodejs}/bin/node|' $folder/dist/cli.js
    chmod +x $folder/dist/cli.js
    mkdir $out/bin
    ln -s $folder/dist/cli.js $out/bin/${name}
  ''
