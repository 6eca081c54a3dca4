name: Ruby on Nix
description: Checks a Ruby project's Nix files, with annotations, or regenerates its gemset. It runs none of the project's code.

inputs:
  command:
    description: What to do. Use check, regenerate or commit. commit regenerates the gemset and pushes the result.
    default: check
  directories:
    description: The projects' folders, one on each line.
    default: .
  systems:
    description: For check, the Nix systems that the projects must build on. The default is the runner's system.
    default: ""
  branch:
    description: For commit, the branch to push to. Its latest commit must be checked out.
    default: ${{ github.head_ref }}
  token:
    description: For commit, a token that may write the repository's contents.
    default: ${{ github.token }}

outputs:
  changed:
    description: true if a gemset was regenerated.
    value: ${{ steps.run.outputs.changed }}

runs:
  using: composite
  steps:
    # In the action's own folder, so that npm reads no setting of the project.
    - name: Build
      shell: bash
      working-directory: ${{ github.action_path }}
      run: test -f dist/cli.js || { npm ci --ignore-scripts --no-audit --no-fund && node scripts/build.mjs; }
    - id: run
      name: Check or regenerate
      shell: bash
      env:
        INPUT_COMMAND: ${{ inputs.command }}
        INPUT_DIRECTORIES: ${{ inputs.directories }}
        INPUT_SYSTEMS: ${{ inputs.systems }}
      run: node "$GITHUB_ACTION_PATH/action/run.mjs"
    # Only this step has the token, and it runs nothing but git.
    - name: Commit
      if: inputs.command == 'commit' && steps.run.outputs.changed == 'true'
      shell: bash
      env:
        INPUT_BRANCH: ${{ inputs.branch }}
        INPUT_TOKEN: ${{ inputs.token }}
      run: node "$GITHUB_ACTION_PATH/action/commit.mjs"
