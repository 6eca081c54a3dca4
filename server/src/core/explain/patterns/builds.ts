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
  /** `from` is the file that includes it. */
  missingHeader: [
    [/(?:(?<!\S)(?<from>\S+):\d+: )?fatal error: (?:'(?<name>[\w./+-]+)' file not found)/, "a.c:1:10: fatal error: 'zlib.h' file not found"],
    [/(?:(?<!\S)(?<from>\S+):\d+: )?fatal error: (?<name>[\w./+-]+): No such file/, "a.c:1:10: fatal error: zlib.h: No such file or directory"],
  ],
  missingFramework: [[/framework (?:not found |')(?<name>\w+)/, "ld: framework not found CoreServices"]],
  noRubyHeaders: [[/mkmf\.rb can't find header files for ruby/, "mkmf.rb can't find header files for ruby at /usr/share/include/ruby.h"]],
  rejectedFlag: [
    [/error: (?:unrecognized command[- ]line option|unknown argument|unsupported option|invalid value '[^']*' in '-std)/, "g++: error: unrecognized command-line option '-stdlib=libc++'"],
  ],
  /** A library or a tool is there, but not in a version that the gem accepts. */
  tooOld: [
    [/Requested '[^']*>[^']*' but version of|has version '[^']*', required version is '>/, "Requested 'libgit2 >= 1.7' but version of libgit2 is 1.5.0"],
    [/Found unsuitable version|or higher is required\. +You are running|requires rustc [\d.]+/, "CMake 3.24 or higher is required.  You are running version 3.22.1"],
    [/^(?!.*warning).*\b(?:is|are) too old\b/i, "Your libzstd is too old."],
  ],
  /** The build stopped because this header or program is missing. */
  missingInput: [
    [/No such file or directory - (?<name>[\w.+-]+)(?: \(Errno::ENOENT\))?$/m, "make failedNo such file or directory - make"],
    [/Can(?:'|no)t find the '(?<name>[\w./+-]+\.h)/, "Can't find the 'libpq-fe.h header"],
    [/\b(?<name>cargo|rustc|cmake|pkg-config|libtool|autoconf|make)(?:: (?:command )?not found| is required)/i, "ERROR: CMake is required to build Rugged."],
    [/Could not find `?(?<name>pkg-config|cargo|cmake)\b/, "Could not find `pkg-config` command. Please install it."],
  ],
  /** The same for a library. It counts only in the build's last stage: extconf.rb may continue after a check prints this. */
  missingInLastStage: [
    [/(?:cannot find|unable to find library) -l(?<name>[\w+-]+)/, "ld: cannot find -lz"],
    [/library (?:not found for -l|')(?<name>[\w+-]+)/, "ld: library not found for -lzstd"],
    [/Package '?(?<name>[\w.+-]+)'?,? (?:required by '[^']*', not found|was not found)/, "Package libsodium was not found in the pkg-config search path."],
  ],
  /** A "checking for" line in which mkmf did not find something. */
  failedCheck: [
    [/^checking for (?:.+ in )?-l(?<library>[\w./+-]+?)\.\.\. (?:no|failed)$/, "checking for deflate() in -lz... no"],
    [/^checking for (?:pkg-config for )?(?<name>[\w./+-]+)(?: version \(.*\)| in \S+)?\.\.\. (?:no|not found)\b/, "checking for yaml.h... no"],
  ],
  /** extconf.rb's own message that something is missing. */
  saysMissing: [
    [/missing|not (?:be )?found|(?:could ?n|can ?n?|unable t)[o']t? (?:find|locate)|install|required?\b|\bneed/i, "yaml.h not found"],
  ],
  compileError: [
    [/^\S+:\d+(?::\d+)?: (?:fatal )?error: /, "a.c:2:26: error: 'rb_cData' undeclared"],
    [/^error\[E\d+\]: |undefined reference to /, "a.o: undefined reference to `gone'"],
  ],
  raised: [
    [/^\S+\.rb:\d+:in [`'][^\n]*?': (?<line>.+ \([A-Z][\w:]+\))$/m, "extconf.rb:3:in `<main>': undefined method `exists?' for File (NoMethodError)"],
  ],
  rakeAborted: [[/^rake aborted!\n(?<line>.+)/m, "rake aborted!\nCommand failed with status (1)"]],
} as const satisfies LogPatterns;
