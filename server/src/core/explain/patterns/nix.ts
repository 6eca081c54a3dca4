// What Nix, Lix and nixpkgs' builders say.

import type { LogPatterns } from "./log-pattern";

const STORE = `/nix/store/${"a".repeat(32)}`;

// prettier-ignore
export const NIX_PATTERNS = {
  badHash: [
    [/hash '[^']*' has wrong length/, "error: hash 'abc' has wrong length for hash algorithm 'sha256'"],
    [/invalid (?:base-?(?:16|32|64)|SRI) hash/i, "error: invalid Base64 hash 'a!'"],
    [/invalid character in (?:Nix32|Base16|Base64)/, "error: invalid character in Nix32 (Nix's Base32 variation) string: 'e'"],
  ],
  mismatch: [
    [/^[ \t]*(?:specified|wanted): +(?<specified>\S+)\s+got: +(?<got>\S+)/m, "specified: sha256-A=\n   got: sha256-B="],
    [/with sha256 hash '(?<got>\w+)' instead of the expected hash '(?<specified>\w+)'/, "produced path 'p' with sha256 hash '0b' instead of the expected hash '0a'"],
  ],
  collision: [
    [/(?<!warning: )collision between [`'](?<first>[^`']+)' and [`'](?<second>[^`']+)'/, "error: collision between `a/bin/x' and `b/bin/x'"],
    [/two given paths contain a conflicting subpath:\s+[`']?(?<first>[^`'\s]+)'? and\s+[`']?(?<second>[^`'\s]+)/, "two given paths contain a conflicting subpath:\n  `a/x' and\n  `b/x'"],
  ],
  failedDownload: [
    [/cannot download (?<file>\S+\.gem) from any mirror/, "error: cannot download rack-3.1.0.gem from any mirror"],
    [/unable to download '[^']*\/(?<file>[^'/]+\.gem)'/, "error: unable to download 'https://example.org/gems/rack-3.1.0.gem': HTTP error 404"],
  ],
  gitLogin: [
    [/could not read Username|Permission denied \(publickey|Host key verification failed|cannot run ssh/, "fatal: could not read Username for 'https://example.org'"],
  ],
  unreachable: [
    [/(?<cause>Could(?: not|n't) (?:resolve|connect)[^\n(;]*|Failed to connect[^\n(]*|SSL [^\n(]*certificate[^\n(]*|[Tt]imeout was reached)/, "curl: (6) Could not resolve host: example.org"],
  ],
  brokenEntry: [
    [/value is null while a set was expected|expected a set but found null|build a gem of type/, "error: expected a set but found null: null"],
  ],
  missingChecksum: [
    [/error: \S+ has no checksum for (?<gem>[\w.-]+) /, 'error: Gemfile.lock has no checksum for rack 3.1.0, so run "bundle lock --add-checksums" to add it.'],
  ],
  missingAttribute: [[/attribute '(?<name>[^']+)' missing/, "error: attribute 'racc' missing"]],
  undefinedVariable: [[/undefined variable '(?<name>[^']+)'/, "error: undefined variable 'libyml'"]],
  suggestions: [[/^ *Did you mean (?:one of )?(?<names>.+)\?$/m, "       Did you mean one of libyaml, libjxl or libnl?"]],
  syntaxError: [[/\bsyntax error\b/, "error: syntax error, unexpected '=', expecting ';'"]],
  refusedPackage: [
    [/Package '(?<name>[^']+?)(?:-\d[^']*)?' in .* refusing to evaluate/, "error: Package 'terraform-1.9.0' in /a.nix:1 has an unfree license ('bsl11'), refusing to evaluate."],
    [/(?<name>[\w.-]+)['`]? (?:has been|was) (?:removed|renamed|dropped)/, "error: 'postgresql_11' has been removed"],
  ],
  shellAttribute: [
    [/while evaluating (?:the )?attribute '(?<name>[^']+)' of (?:the )?derivation 'nix-shell'/, "… while evaluating attribute 'buildInputs' of derivation 'nix-shell'"],
  ],
  unexpectedArgument: [
    [/called with unexpected arguments?:? '(?<name>[^']+)'/, "error: function 'anonymous lambda' called with unexpected arguments 'groups' and 'gemdirs'"],
  ],
  failedAssertion: [
    [/assertion '.*\b(?<name>pname|gemdir) != null.*' failed/, "error: assertion '((name == null) -> (pname != null))' failed"],
  ],
  unknownPname: [[/bundlerEnv: gem (?<name>\S+) not found/, "error: bundlerEnv: gem rak not found"]],
  noManPages: [
    [/^find: '[^']*\/(?:bundler\/)?gems\/[^']*': No such file/m, `find: '${STORE}-a-1.0/lib/ruby/gems/3.3.0/gems/a-1.0': No such file or directory`],
  ],
  absentFromFlake: [
    [/(?:getting status of|opening file|path) '[^']*\/[0-9a-z]{32}-source\/(?<name>[^']+)'(?:: No such file| does not exist)/, `error: path '${STORE}-source/gemset.nix' does not exist`],
    [/Path '(?<name>[^']+)' in the repository .* is not tracked by Git/, `error: Path 'gemset.nix' in the repository "/app" is not tracked by Git.`],
    [/Path '(?<name>[^']+)' does not exist in Git repository/, `error: Path 'gemset.nix' does not exist in Git repository "/app".`],
    [/not contain a '\/?(?<name>flake\.nix)'/, "error: source tree referenced by 'git+file:///app' does not contain a '/flake.nix' file"],
  ],
  absentFile: [
    [/(?:getting status of|opening file|path) '(?<path>[^']+)'(?:: No such file| does not exist)/, "error: opening file '/app/gemset.nix': No such file or directory"],
  ],
  badStoreName: [[/contains illegal character/, "error: store path 'a-My Site' contains illegal character ' '"]],
  uncopyableFile: [[/file '(?<path>[^']+)' has an unsupported type/, "error: file '/app/tmp/puma.sock' has an unsupported type"]],
  removedRuby: [[/(?<name>ruby_\d_\d)'? (?:has been|was) removed/, "error: ruby_3_1 has been removed"]],
  unknownRuby: [[/(?:attribute|undefined variable) '(?<name>ruby_\d_\d)'/, "error: undefined variable 'ruby_2_6'"]],
  insecure: [
    [/Package '(?<name>(?:openssl|ruby)-\d[^']*)' in \S+ is marked as insecure/, "error: Package 'openssl-1.1.1w' in /a.nix:1 is marked as insecure, refusing to evaluate."],
  ],
  unpatchable: [
    [/auto-?patchelf could not satisfy dependency (?<library>\S+) wanted by (?<path>\S+)/i, "error: auto-patchelf could not satisfy dependency libz.so.1 wanted by /a/b.so"],
    [/^[ \t]*(?<library>\S+\.so\S*) -> not found!/m, "    libz.so.1 -> not found!"],
  ],
  outOfResources: [
    [/No space left on device|Cannot allocate memory|out of memory|\bKilled\b|due to signal \d|timed out after/, "error: builder for 'a.drv' failed due to signal 9 (Killed)"],
  ],
  skippedByBundix: [[/^Skipping (?<gem>[\w.-]+): /m, "Skipping rexml: undefined method `[]' for nil:NilClass"]],
} as const satisfies LogPatterns;
