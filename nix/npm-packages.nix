# The npm packages that the build needs, from package-lock.json: a list of { path, tarball }.
{ pkgs }:
let
  locked = (builtins.fromJSON (builtins.readFile ../package-lock.json)).packages;

  tools = (builtins.fromJSON (builtins.readFile ../scripts/dev-tools.json)).patterns;
  isTool = name: builtins.any (pattern: builtins.match pattern name != null) tools;

  # esbuild's program comes in one package for each system.
  esbuildProgram =
    {
      x86_64-linux = "@esbuild/linux-x64";
      aarch64-linux = "@esbuild/linux-arm64";
      x86_64-darwin = "@esbuild/darwin-x64";
      aarch64-darwin = "@esbuild/darwin-arm64";
    }
    .${pkgs.stdenv.hostPlatform.system};

  # Finds a package as Node does: in the node_modules of the package that needs it, then in each one further up.
  find =
    from: name:
    let
      nested = "${from}/node_modules/${name}";
      parent = builtins.match "(.*)/node_modules/.*" from;
    in
    if locked ? ${nested} then
      nested
    else if parent == null then
      "node_modules/${name}"
    else
      find (builtins.head parent) name;

  direct = builtins.filter (name: !isTool name) (builtins.attrNames locked."".devDependencies);
  needed = builtins.genericClosure {
    startSet = map (name: { key = "node_modules/${name}"; }) (direct ++ [ esbuildProgram ]);
    operator =
      { key }: map (name: { key = find key name; }) (builtins.attrNames (locked.${key}.dependencies or { }));
  };

  # The lockfile has no download addresses, so npm finds the package, and Nix checks it against the locked hash.
  download =
    path:
    let
      name = builtins.head (builtins.match ".*node_modules/(.*)" path);
      inherit (locked.${path}) version integrity;
    in
    pkgs.runCommand "${builtins.replaceStrings [ "@" "/" ] [ "" "-" ] name}-${version}.tgz"
      {
        nativeBuildInputs = [ pkgs.nodejs ];
        outputHash = integrity;
        outputHashAlgo = "sha512";
        outputHashMode = "flat";
        impureEnvVars = [
          "npm_config_registry"
          "http_proxy"
          "https_proxy"
          "no_proxy"
          "NIX_SSL_CERT_FILE"
        ];
      }
      ''
        export HOME=$TMPDIR NODE_EXTRA_CA_CERTS=$NIX_SSL_CERT_FILE
        npm pack --loglevel=error --no-update-notifier ${name}@${version}
        mv *.tgz $out
      '';
in
map (
  { key }:
  {
    path = key;
    tarball = download key;
  }
) needed
