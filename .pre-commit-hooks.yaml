- id: ruby-on-nix-check
  name: Ruby on Nix
  description: Reports what Nix or Bundler would fail on.
  language: node
  entry: ruby-on-nix check --offline
  files: (^|/)([^/]*[Gg]emfile[^/]*|gems\.(rb|locked)|[^/]*\.nix|\.ruby-version|\.ruby-on-nix\.json)$
  pass_filenames: false

- id: ruby-on-nix-gemset
  name: gemset.nix is in step
  description: Fails where regenerating the gemset would change a build.
  language: node
  entry: ruby-on-nix gemset --check
  files: (^|/)([^/]*[Gg]emfile[^/]*|gems\.(rb|locked)|[^/]*gemset[^/]*\.nix)$
  pass_filenames: false
