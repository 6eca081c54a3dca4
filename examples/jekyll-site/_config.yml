title: A Jekyll site
exclude: [README.md, Gemfile, Gemfile.lock, "*.nix"]
