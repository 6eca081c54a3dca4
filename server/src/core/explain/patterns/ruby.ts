// What Bundler, Ruby and the system's loader say when a program starts.

import type { LogPatterns } from "./log-pattern";

const STORE = `/nix/store/${"a".repeat(32)}`;

// prettier-ignore
export const RUBY_PATTERNS = {
  // Bundler wraps its longer messages.
  gemsNotFound: [
    [/Could not find (?<list>(?:[\w.-]+,\s+)*[\w.-]+)\s+in\s+(?:locally|any\s+of|cached)/, "Could not find a-1.0, b-2.0 in locally installed gems"],
  ],
  lockedGemNotFound: [
    [/Your bundle is locked to (?<gem>[\w.-]+) \((?<version>[\w.-]+)\)[^]{1,200}?(?:could\s+not\s+be\s+found|no\s+longer\s+be\s+found)/, "Your bundle is locked to rake (13.2.1), but that version could not be found in any of the sources"],
  ],
  notCheckedOut: [[/is\s+not\s+yet\s+checked\s+out/, "The git source https://example.org/a.git is not yet checked out. Please run `bundle install`"]],
  requirementNotFound: [[/Could not find gem '(?<gem>[\w.-]+)/, "Could not find gem 'rack (~> 3)' in locally installed gems."]],
  notInBundle: [
    [/(?<![\w.-])(?<gem>[\w.-]+) is not (?:currently included in|part of) the bundle/, "can't find executable a for gem a. a is not currently included in the bundle"],
  ],
  frozen: [
    [/(?:missing\s+a|an\s+empty)\s+CHECKSUMS\s+entry(?:\s+for\s+"(?<withoutChecksum>[\w.-]+)")?/i, 'Your lockfile has an empty CHECKSUMS entry for "rack", but can\'t be updated because frozen mode is set'],
    [/Your lockfile does not satisfy dependencies of "(?<unsatisfied>[\w.-]+)"/, 'Your lockfile does not satisfy dependencies of "rails", but can\'t be updated because frozen mode is set'],
    [/can't\s+be\s+updated\s+because|lockfile\s+can't\s+be\s+updated/, "The gemspecs for path gems changed, but the lockfile can't be updated because frozen mode is set"],
    [/install\s+in\s+deployment\s+mode\s+after\s+changing/, "You are trying to install in deployment mode after changing your Gemfile."],
    [/Cannot write a changed lockfile/, "Cannot write a changed lockfile while frozen."],
    [/(?:error\s+while\s+trying\s+to\s+write\s+to|@ rb_sysopen -)\s+\S*\/[0-9a-z]{32}-\S*(?:\.lock|gems\.locked)/, `There was an error while trying to write to\n\`${STORE}-a/Gemfile.lock\`.`],
  ],
  otherPlatform: [
    [/Your bundle only supports platforms[^]{1,400}?local\s+platform\s+is\s+(?<platform>[\w-]+)/, 'Your bundle only supports platforms ["arm64-darwin"] but your local platform is x86_64-linux.'],
  ],
  unknownToBundler: [
    [/Undefined local variable or method [`'](?<name>lockfile|override)' for Gemfile/, "[!] There was an error parsing `Gemfile`: Undefined local variable or method `lockfile' for Gemfile."],
    [/You passed :(?<name>\w+) as an option for gem/, "You passed :sparse_checkout as an option for gem 'a', but it is invalid."],
  ],
  notInStore: [
    [/No such file or directory @ \w+ - (?<path>\S*\/[0-9a-z]{32}-gemfile-and-lockfile\S+?)\.?(?:\s|$)/, `No such file or directory @ rb_sysopen - ${STORE}-gemfile-and-lockfile/VERSION`],
    [/The path `(?<path>[^`]*\/[0-9a-z]{32}-[^`]+)` does not exist/, `The path \`${STORE}-gemfile-and-lockfile/engine\` does not exist.`],
    [/cannot load such file -- (?<path>\S*\/[0-9a-z]{32}-gemfile-and-lockfile\S+?)\.?(?:\s|$)/, `cannot load such file -- ${STORE}-gemfile-and-lockfile/lib/a/version`],
  ],
  noGemspec: [[/There are no gemspecs at\s+\S*\/[0-9a-z]{32}-/, `There are no gemspecs at ${STORE}-gemfile-and-lockfile.`]],
  writeToStore: [
    [/(?:Permission denied|Read-only file system) @ \w+ - (?<path>\S*\/[0-9a-z]{32}-\S+)/, `Errno::EROFS: Read-only file system @ rb_sysopen - ${STORE}-gemfile-and-lockfile/Gemfile`],
    [/error\s+while\s+trying\s+to\s+(?:write\s+to|create)\s+`(?<path>[^`]*\/[0-9a-z]{32}-[^`]+)`/, `There was an error while trying to write to \`${STORE}-ruby/lib/ruby/gems/3.3.0/cache\`.`],
    [/don't have write permissions for the (?<path>\S*\/[0-9a-z]{32}-\S+)/, `You don't have write permissions for the ${STORE}-ruby/lib/ruby/gems/3.3.0 directory.`],
  ],
  // Without "@", Ruby's "Permission denied" may be about running a file. Everything in the store can be read.
  programWritesToStore: [
    [/(?:Permission denied|Read-only file system|Operation not permitted) @ \w+ - \(?(?:[^\n,]*, )?(?<path>\/[^\s,]*\/[0-9a-z]{32}-[^\s,)]+)/, `Permission denied @ dir_s_mkdir - ${STORE}-blog/tmp (Errno::EACCES)`],
    [/(?:Permission denied|Read-only file system) - (?:bind|connect)\(2\) for "?(?<path>\/\S*\/[0-9a-z]{32}-[^\s"]+)/, `Read-only file system - connect(2) for ${STORE}-blog/tmp/puma.sock (Errno::EROFS)`],
    [/\bE(?:ROFS|ACCES): [a-z -]+, (?:open|mkdir|mkdtemp|unlink|rmdir|rename) '(?<path>\/\S*\/[0-9a-z]{32}-[^']+)'/, `Error: EROFS: read-only file system, mkdir '${STORE}-blog/node_modules/.cache'`],
    [/cannot (?:create|touch|remove)[a-z ]*'?(?<path>\/\S*\/[0-9a-z]{32}-[^\s':]+)'?: (?:Permission denied|Read-only file system)/, `mkdir: cannot create directory '${STORE}-blog/log': Permission denied`],
    [/(?<!\S)(?<path>\/\S*\/[0-9a-z]{32}-[^\s:]+): Read-only file system/, `bash: line 1: ${STORE}-blog/pid: Read-only file system`],
  ],
  bundlerNotFound: [
    [/Could not find 'bundler' \((?<version>\d[\w.]*)\) required by/, "Could not find 'bundler' (1.17.3) required by your /app/Gemfile.lock."],
    [/You must use Bundler \d+ or greater with this lockfile/, "You must use Bundler 2 or greater with this lockfile."],
  ],
  olderBundler: [
    [/running version of Bundler \((?<running>[\w.]+)\) is older than the version that created the lockfile \((?<version>[\w.]+)\)/, "Warning: the running version of Bundler (2.5.22) is older than the version that created the lockfile (2.5.23)."],
  ],
  alreadyActivated: [
    [/already activated (?<gem>[\w.-]+) (?<active>[\w.]+), but your Gemfile requires \S+ (?<version>[\w.]*\w)/, "You have already activated uri 0.13.0, but your Gemfile requires uri 1.0.3."],
  ],
  wrongRuby: [
    [/Your Ruby version is (?<actual>[\d.]+\d)\S*, but your Gemfile specified (?<wanted>.+?)(?: \(|$)/m, "Your Ruby version is 3.3.8, but your Gemfile specified ~> 3.4.0"],
  ],
  gemWantsRuby: [
    [/(?<![\w.-])(?<name>[\w.-]+) requires ruby version (?<wanted>.+?), which is\s+incompatible\s+with\s+the\s+current\s+version,\s+(?:ruby\s+)?(?<actual>[\d.]+\d)/, "a-1.0 requires ruby version >= 3.2, which is incompatible with the current version, 3.1.7"],
  ],
  unbuiltExtension: [
    [/ignoring #<Bundler::StubSpecification name=(?<gem>[\w.-]+) version=(?<version>[\w.]+)/, "Source locally installed gems is ignoring #<Bundler::StubSpecification name=rbs version=3.4.0 platform=ruby> because it is missing extensions"],
    [/Ignoring (?<gem>[\w.-]+?)-(?<version>\d[\w.]*) because its extensions are not built/, "Ignoring racc-1.7.3 because its extensions are not built."],
  ],
  unloadableFile: [[/cannot load such file -- (?<file>[\w./-]*\w)/, "cannot load such file -- net/smtp (LoadError)"]],
  droppedLibrary: [
    [/warning: (?<file>\S+) (?:was loaded from the standard library, but|used to be loaded from the standard library, but|is found in (?<gem>[\w-]+), which) (?:is not|will no longer be) part of the default gems (?:since|starting from) Ruby (?<series>\d\.\d)/, "warning: csv was loaded from the standard library, but is not part of the default gems starting from Ruby 3.4.0."],
  ],
  ffiLibrary: [[/Could not open library '(?<library>[^']+)'/, "Could not open library 'vips.so.42': vips.so.42: cannot open shared object file"]],
  absentBehindFfi: [
    [/Could not open library '(?<opened>[^']+)': (?<library>[^\s:]+): cannot open shared object file/, "Could not open library 'libvips.so.42': libexif.so.12: cannot open shared object file"],
  ],
  linkedLibrary: [
    [/(?<!\S)(?<path>\S+): error while loading shared libraries: (?<library>[^:\s]+)/, "/gems/a-1.0/exe/a: error while loading shared libraries: libz.so.1: cannot open shared object file"],
    [/(?<![^\s:])(?<library>[^\s:]+): cannot open shared object file: No such file or directory - (?<path>\S+)/, "libz.so.1: cannot open shared object file: No such file or directory - /gems/a-1.0/lib/a.so"],
    [/dlopen\((?<path>[^,\n]+),[^)\n]*\): Library not loaded: '?(?<library>[^\s']+)/, "dlopen(/gems/a-1.0/lib/a.bundle, 0x0009): Library not loaded: /opt/lib/libz.1.dylib"],
  ],
  /** The library was found, but `path` was built against a later version of it. */
  olderLibrary: [
    [/(?<library>[\w+.-]{1,80}): version [`'](?<symbol>[\w.]+)' not found \(required by (?<path>[^)\n]+)\)(?: - (?<loaded>\S+))?/, "libc.so.6: version `GLIBC_2.38' not found (required by /gems/a-1.0/lib/a.so)"],
  ],
  undefinedSymbol: [
    [/(?<![^\s'])(?<path>\/[^\s']+): undefined symbol: (?<symbol>\w+)(?:, version [\w.]+)?(?: - (?<loaded>\S+))?/, "/gems/a-1.0/lib/a.so: undefined symbol: deflate - /gems/a-1.0/lib/a.so"],
    [/dlopen\((?<path>[^,\n]+),[^)\n]*\): (?:Symbol not found: \(?|symbol not found in flat namespace \(?'?)_(?<symbol>\w+)/, "dlopen(/gems/a-1.0/lib/a.bundle, 0x0009): symbol not found in flat namespace '_deflate'"],
    [/Function '(?<symbol>\w+)' not found in \[(?<path>[^\]\n]*)\]/, "Function 'vips_block_untrusted_set' not found in [libvips.so.42] (FFI::NotFoundError)"],
  ],
  /** RubyGems, without Bundler, does not find what an installed gem depends on. */
  unmetDependency: [
    [/Could not find '(?<gem>[\w.-]+)' \((?<wanted>[^)\n]+)\) (?:among \d+ total|- did find: \[(?<found>[^\]\n]+))/, "Could not find 'prism' (>= 0.22.0, < 0.25) among 90 total gem(s)"],
  ],
  otherLibruby: [
    [/linked to incompatible (?<library>\S+) - (?<path>\S+)/, "LoadError: linked to incompatible /lib/libruby-3.3.4.so.3.3 - /gems/a-1.0/lib/a.so"],
    [/incompatible library version - (?<path>\S+)/, "incompatible library version - /gems/a-1.0/lib/a.so (LoadError)"],
  ],
  foreignProgram: [
    [/Could not start dynamically linked executable: (?<path>\S+)/, "Could not start dynamically linked executable: /gems/a-1.0/exe/a"],
    [/(?<!\S)(?<path>\/\S+): cannot execute: required file not found/, "bash: /gems/a-1.0/exe/a: cannot execute: required file not found"],
    [/No such file or directory - (?<path>\S*\/gems\/\S+\/[\w-]+)(?:\s|$)/, "in `spawn': No such file or directory - /gems/a-1.0/exe/a (Errno::ENOENT)"],
  ],
  missingGemBinary: [
    [/Cannot find the (?<program>[\w-]+) executable for/, "ERROR: Cannot find the tailwindcss executable for x86_64-linux"],
    [/^ERROR: Unsupported platform: /m, "ERROR: Unsupported platform: x86_64-linux"],
  ],
  absentProgram: [
    [/No such file or directory - (?<program>[a-z][\w-]*)(?:\. Bundler cannot| \(Errno::ENOENT\)|$)/m, "in `popen': No such file or directory - git (Errno::ENOENT)"],
  ],
  noJavaScript: [[/Could not find a JavaScript runtime/, "Could not find a JavaScript runtime. (ExecJS::RuntimeUnavailable)"]],
} as const satisfies LogPatterns;
