// What RubyGems, mkmf and compilers say while an extension is built.

import type { LogPatterns } from "./log-pattern";

// prettier-ignore
export const BUILD_PATTERNS = {
  failedBuild: [
    [/Failed to build gem native extension/, "ERROR: Failed to build gem native extension."],
    [/\b(?:extconf|make|rake|cargo|cmake) failed|extconf\.rb failed|Could not create Makefile/, "make failed, exit code 2"],
    [/Gem files will remain installed in/, "Gem files will remain installed in /gems/a-1.0 for inspection."],
  ],
  /** The same from make or Rake, which also print this for work that is not an extension. */
  failedMake: [
    [/^g?make(?:\[\d+\])?: \*\*\* .*Error \d/m, "make: *** [Makefile:248: a.o] Error 1"],
    [/^Command failed with status \(\d+\): \[\S*\b(?:g?make|cargo)\b/m, "Command failed with status (2): [/usr/bin/gmake]"],
  ],
  builtGem: [
    [/An error occurred while installing (?<name>[\w.-]+) \((?<version>[\w.-]+)\)/, "An error occurred while installing pg (1.5.9), and Bundler cannot continue."],
    [/Gem files will remain installed in\s+(?<path>\S+)/, "Gem files will remain installed in /gems/pg-1.5.9 for inspection."],
    [/current directory:\s+(?<path>\S+)/, "current directory: /gems/pg-1.5.9/ext"],
  ],
  missingGem: [[/Could not find '(?<gem>[\w.-]+)' \(/, "Could not find 'mini_portile2' (~> 2.8.0) among 70 total gem(s)"]],
  noNetwork: [
    [/getaddrinfo(?:\(3\))?: |Failed to open TCP connection|Could(?: not|n't) resolve (?:host|proxy)|Network is unreachable|Temporary failure in name resolution/, "SocketError: getaddrinfo: Name or service not known"],
    [/failed to (?:download from|get `[^`]+` as a dependency)/, "error: failed to get `magnus` as a dependency of package `a`"],
  ],
  noCompiler: [
    [/You have to install development tools first/, "The compiler failed to generate an executable file. You have to install development tools first."],
  ],
  /** The build stopped because this header, library or program is missing. */
  missingInput: [
    [/^(?!.*conftest\.c).*fatal error: '?(?<name>[\w./+-]+\.h(?:pp)?)/m, "a.c:1:10: fatal error: zlib.h: No such file or directory"],
    [/No such file or directory - (?<name>[\w.+-]+)(?: \(Errno::ENOENT\))?$/m, "make failedNo such file or directory - make"],
    [/Can(?:'|no)t find the '(?<name>[\w./+-]+\.h)/, "Can't find the 'libpq-fe.h header"],
    [/\b(?<name>cargo|rustc|cmake|pkg-config|libtool|autoconf|make)(?:: (?:command )?not found| is required)/i, "ERROR: CMake is required to build Rugged."],
    [/Could not find `?(?<name>pkg-config|cargo|cmake)\b/, "Could not find `pkg-config` command. Please install it."],
  ],
  /** The same, but it counts only in the build's last stage: extconf.rb may continue after a check prints this. */
  missingInLastStage: [
    [/cannot find -l(?<name>[\w+-]+)/, "ld: cannot find -lz"],
    [/library (?:not found for -l|')(?<name>[\w+-]+)/, "ld: library not found for -lzstd"],
    [/Package '?(?<name>[\w.+-]+)'?,? (?:required by '[^']*', not found|was not found)/, "Package libsodium was not found in the pkg-config search path."],
  ],
  /** A "checking for" line in which mkmf did not find something. */
  failedCheck: [
    [/^checking for (?:\S+\(\) in )?-l(?<name>[\w.+-]+)\.\.\. (?:no|failed)$/, "checking for deflate() in -lz... no"],
    [/^checking for (?:pkg-config for )?(?<name>[\w./+-]+)(?: version \(.*\))?\.\.\. (?:no|not found)\b/, "checking for yaml.h... no"],
  ],
  /** extconf.rb's own message that something is missing. */
  saysMissing: [
    [/missing|not (?:be )?found|(?:could ?n|can ?n?|unable t)[o']t? (?:find|locate)|install|required?\b|\bneed/i, "yaml.h not found"],
  ],
  compileError: [
    [/^(?!.*conftest\.c)(?<line>\S+:\d+(?::\d+)?: (?:fatal )?error: .*)/m, "a.c:2:26: error: 'rb_cData' undeclared"],
    [/^(?<line>error\[E\d+\]: .*|.*undefined reference to .*)/m, "a.o: undefined reference to `gone'"],
  ],
  lastMessage: [
    [/^\S+\.rb:\d+:in [`'][^\n]*?': (?<line>.+ \([A-Z][\w:]+\))$/m, "extconf.rb:3:in `<main>': undefined method `exists?' for File (NoMethodError)"],
    [/^rake aborted!\n(?<line>.+)/m, "rake aborted!\nCommand failed with status (1)"],
    [/^(?!checking |\S*bin\/ruby)(?=.*\w)(?<line>.*)\n[\s*]*\*\*\* [^*\n]*extconf\.rb failed/m, "This gem needs Ruby 3.\n*** extconf.rb failed ***"],
  ],
} as const satisfies LogPatterns;
