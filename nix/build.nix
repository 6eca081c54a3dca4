# The folder dist/, built from the source as `npm run build` builds it.
{ pkgs }:
let
  unpack =
    { path, tarball }:
    ''
      mkdir -p ${path}
      tar -xzf ${tarball} -C ${path} --strip-components=1 --no-same-owner
    '';
in
pkgs.runCommand "ruby-on-nix-dist" { nativeBuildInputs = [ pkgs.nodejs ]; } ''
  cp -r ${../client} client
  cp -r ${../server} server
  cp -r ${../scripts} scripts
  cp ${../LICENSE} LICENSE
  cp ${../package.json} package.json
  cp ${../tsconfig.json} tsconfig.json
  ${builtins.concatStringsSep "" (map unpack (import ./npm-packages.nix { inherit pkgs; }))}
  node scripts/build.mjs
  rm dist/*.map
  cp -r dist $out
''
