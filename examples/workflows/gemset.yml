# Regenerates the gemset on the branches of Dependabot and Renovate. Copy it into .github/workflows.
name: Gemset

on:
  pull_request:
    paths: ["**/Gemfile.lock", "**/gems.locked"]

permissions: {}

jobs:
  regenerate:
    if: >-
      github.event.pull_request.head.repo.full_name == github.repository &&
      contains(fromJSON('["dependabot[bot]", "renovate[bot]"]'), github.event.pull_request.user.login)
    runs-on: ubuntu-latest
    permissions:
      contents: write
    # Add no step that runs the branch's code, such as Bundler, Nix or npm: this job can write.
    steps:
      - uses: actions/checkout@v4
        with:
          ref: ${{ github.event.pull_request.head.sha }}
          persist-credentials: false
      - uses: OWNER/REPOSITORY@COMMIT # of Ruby on Nix
        with:
          command: commit
