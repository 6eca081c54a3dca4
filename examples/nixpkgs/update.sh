#!/usr/bin/env bash
# An update script for a package in nixpkgs that has its Gemfile, lockfile and gemset beside its package.nix.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")"
ruby-on-nix update --style nixfmt
ruby-on-nix check
