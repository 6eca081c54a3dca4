import { relative } from "node:path";
import { describe, expect, test } from "vitest";
import { explainLog } from "../../../server/src/core/explain";
import { printHash, SRI } from "../../../server/src/core/nix/hash";
import { applyEdits } from "../../../server/src/core/text/edit";
import { dedent } from "../../support/files";
import { plainShell } from "../rules/projects";
import { open } from "../../support/findings";
import { base32, digest, project } from "../../support/project";

const STORE = `/nix/store/${"a".repeat(32)}`;
const sri = (name) => printHash(digest(name), SRI);
const FAKE = `sha256-${"A".repeat(43)}=`;
const mismatch = (name, specified, got = sri("real")) =>
  `error: hash mismatch in fixed-output derivation '${STORE}-${name}.drv':\n         specified: ${specified}\n            got:    ${got}\nerror: 1 dependencies of derivation '${STORE}-demo.drv' failed to build`;
const failed = (name, ...lines) =>
  `error: builder for '${STORE}-${name}.drv' failed with exit code 1;\n       last 10 log lines:\n${lines.map((it) => `       > ${it}\n`).join("")}`;
const gemPath = (name, file) => `${STORE}-ruby3.3-${name}/lib/ruby/gems/3.3.0/${file}`;

/** Each finding as "rule file:marked text". */
async function explain(files, log) {
  const { root, projects, workspace } = await open(files);
  const result = explainLog(dedent(log), projects);
  const findings = result.findings.map(({ finding }) => finding);
  const textOf = (path) => workspace.files.read(path).text;
  for (const { severity } of findings) expect(severity).toBe("error");
  return {
    marks: findings.map(
      ({ rule, at }) => `${rule} ${relative(root, at.file)}:${textOf(at.file).slice(at.start, at.end)}`,
    ),
    unexplained: result.unexplained,
    first: findings[0],
    fixed: (fix = findings[0].fixes[0]) => applyEdits(textOf(fix.edits[0].file), fix.edits),
  };
}

const GEMS = ["rack 3.1.0", "alpha 1.0 beta", "beta 2.0"];
const FILES = project(GEMS);
const RACK_HASH = `wrong-hash gemset.nix:"${base32(digest("rack-3.1.0"))}"`;
const PRECOMPILED = project(["nokogiri 1.13.3-x86_64-linux"], { platforms: ["x86_64-linux"] });
const changed = (name, from, to, files = FILES) => ({ ...files, [name]: files[name].replace(from, to) });
const WITH_RUBY = changed("Gemfile", /$/, 'ruby "3.3.1"\n');

describe("a hash mismatch", () => {
  test("is on the gem's hash, and the new one is the user's to accept", async () => {
    const { marks, first, fixed, unexplained } = await explain(FILES, mismatch("rack-3.1.0.gem", sri("rack-3.1.0")));
    expect([marks, unexplained, first.fixes[0].kind]).toEqual([[RACK_HASH], [], "optional"]);
    expect(fixed()).toContain(base32(digest("real")));
  });

  test("offers no hash that the lockfile contradicts", async () => {
    const { first } = await explain(
      project(GEMS, { checksums: digest }),
      mismatch("rack-3.1.0.gem", sri("rack-3.1.0")),
    );
    expect([first.fixes, first.message]).toEqual([
      [],
      expect.stringContaining("does not match the lockfile's CHECKSUMS"),
    ]);
  });

  test("of a precompiled gem is cured by force_ruby_platform", async () => {
    const { marks, first } = await explain(
      PRECOMPILED,
      mismatch("nokogiri-1.13.3.gem", sri("nokogiri-1.13.3-x86_64-linux")),
    );
    expect(marks).toEqual(["platform-gem Gemfile.lock:nokogiri (1.13.3-x86_64-linux)"]);
    expect(first.fixes[0].title).toContain("force_ruby_platform");
  });

  test("names the variant whose hash it was", async () => {
    const files = project(["ffi 1.0-x86_64-linux", "ffi 1.0"], { checksums: digest });
    const { first } = await explain(files, mismatch("ffi-1.0.gem", sri("ffi-1.0-x86_64-linux"), sri("ffi-1.0")));
    expect([first.message, first.fixes[0].kind]).toEqual([
      expect.stringContaining("precompiled x86_64-linux gem"),
      "safe",
    ]);
  });

  const override = (gem) => `${gem} = _: { cargoDeps = fetchCargoVendor { hash = lib.fakeHash; }; };`;
  const configured = project(GEMS, {
    call: `gemConfig = defaultGemConfig // { ${override("alpha")} ${override("beta")} };`,
  });

  test("fills the placeholder in the gem's gemConfig", async () => {
    const { marks, fixed } = await explain(configured, mismatch("beta-2.0-vendor-staging", FAKE));
    expect(marks).toEqual(["missing-hash shell.nix:lib.fakeHash"]);
    expect(fixed()).toContain(`${override("alpha")} ${override("beta").replace("lib.fakeHash", `"${sri("real")}"`)}`);
  });

  test.each([
    ["an older gemset", FILES, mismatch("rack-3.1.0.gem", sri("older"))],
    ["one of several placeholders", configured, mismatch("source", FAKE)],
  ])("of %s is not placed", async (_, files, log) => {
    expect(await explain(files, log)).toMatchObject({
      marks: [],
      unexplained: [expect.stringContaining("hash mismatch")],
    });
  });
});

const [A, B] = [gemPath("beta-2.0", "bin/run"), gemPath("rack-3.1.0", "bin/run")];
const REMOTES = 'private-source gemset.nix:["https://gems.example.org"]';
const PRIVATE = project(GEMS, { remote: "https://gems.example.org" });
const download = (line) => failed("rack-3.1.0.gem", line, "error: cannot download rack-3.1.0.gem from any mirror");
const EXTENSION = "ERROR: Failed to build gem native extension.";

// prettier-ignore
test.each([
  ["the old collision", FILES, `error: collision between \`${A}' and \`${B}'\n${failed("demo")}`, "bin-collision Gemfile:rack", /both install bin\/run/],
  ["the new collision", FILES, failed("demo", "pkgs.buildEnv error: two given paths contain a conflicting subpath:", `  \`${A}' and`, `  \`${B}'`), "bin-collision Gemfile:rack", /rack and beta/],
  ["Nix 2.3's mismatch", FILES, `hash mismatch in fixed-output derivation '${STORE}-rack-3.1.0.gem':\n  wanted: sha256:${base32(digest("rack-3.1.0"))}\n  got:    sha256:${base32(digest("x"))}`, RACK_HASH, /Nix got/],
  ["a missing entry", changed("gemset.nix", "beta = ", "gamma = "), "error: attribute 'beta' missing", expect.stringMatching(/^(missing-dependency|stale-gemset) /), /beta/],
  ["a missing hash", changed("gemset.nix", /sha256 = .*/, ""), "error: attribute 'sha256' missing", "missing-hash gemset.nix:rack", /rack/],
  ["a yanked gem", FILES, download("curl: (22) The requested URL returned error: 403"), "stale-lockfile Gemfile:rack", /yanked/],
  ["a login", PRIVATE, download("curl: (22) The requested URL returned error: 401"), REMOTES, /refused the download of rack \(HTTP 401\)/],
  ["an unknown host", PRIVATE, download("curl: (6) Could not resolve host: gems.example.org"), REMOTES, /Could not resolve host/],
  ["no source gem", PRECOMPILED, download("returned error: 404").replaceAll("rack-3.1.0", "nokogiri-1.13.3"), "platform-gem Gemfile.lock:nokogiri (1.13.3-x86_64-linux)", /precompiled/],
  ["the sandbox", FILES, failed("ruby3.3-beta-2.0", EXTENSION, "Failed to open TCP connection to 127.0.0.1:1"), "native-gem Gemfile.lock:beta", /sandbox/],
  ["a header", FILES, `ruby3.3-rack> a.c:1:10: fatal error: zlib.h: No such file\nruby3.3-rack> ${EXTENSION}\n${failed("ruby3.3-rack-3.1.0", "make failed")}`, "native-gem Gemfile:rack", /did not find zlib.h/],
  ["mini_portile2", FILES, failed("ruby3.3-rack-3.1.0", EXTENSION, "Could not find 'mini_portile2' (~> 2.8.0) among 70 total gem(s)"), "missing-dependency gemset.nix:rack", /needs mini_portile2/],
  ["FFI", FILES, `${gemPath("ffi-1.0", "gems/ffi-1.0/lib/ffi.rb")}:9:in 'load': Could not open library 'vips.so.42': no such file (LoadError)\n\tfrom ${gemPath("beta-2.0", "gems/beta-2.0/lib/b.rb")}:3`, "native-gem Gemfile.lock:beta", /vips.so.42/],
  ["a gem not found", changed("gemset.nix", '"3.1.0"', '"3.0.0"'), "Could not find rack-3.1.0 in locally installed gems (Bundler::GemNotFound)", expect.stringMatching(/^stale-gemset /), /rack/],
  ["a variant not found", project(["ffi 1.0", "ffi 1.0-x86_64-linux"]), "Could not find ffi-1.0-x86_64-linux in any of the sources", "platform-gem Gemfile.lock:ffi (1.0-x86_64-linux)", /looked for ffi precompiled/],
  ["a frozen lockfile", changed("Gemfile", /$/, 'gem "new"\n'), "The dependencies in your gemfile changed, but the lockfile can't be updated because frozen mode is set\n\nYou have added to the Gemfile:\n* new", "stale-lockfile Gemfile:new", /new/],
  ["a read-only lockfile", FILES, `There was an error while trying to write to\n\`${STORE}-gemfile-and-lockfile/Gemfile.lock\`.`, "stale-lockfile Gemfile.lock:DEPENDENCIES", /read-only/],
  ["a write beside the application", FILES, `Read-only file system @ rb_sysopen - ${STORE}-blog/share/log/a.log (Errno::EROFS)`, "write-to-store shell.nix:bundlerEnv", /share\/log\/a.log in blog/],
  ["a write into a gem", FILES, `Permission denied @ rb_file_s_rename - (/tmp/a, ${gemPath("rack-3.1.0", "gems/rack-3.1.0/data/a")}) (Errno::EACCES)`, "write-to-store Gemfile:rack", /data\/a in the folder of the gem rack/],
  ["a program of the project's own", FILES, "app.rb:1:in '`': No such file or directory - git (Errno::ENOENT)", expect.stringMatching(/^missing-runtime shell.nix/), /The project runs git/],
  ["a dropped library in the test group only", changed("gemset.nix", /(csv = \{\s+groups = \[")default/, "$1test", project(["alpha 1.0 csv", "csv 3.3.0"])), "app.rb:1:in 'require': cannot load such file -- csv (LoadError)", "dropped-default-gem Gemfile.lock:DEPENDENCIES", /loads csv/],
  ["another platform", project(GEMS, { platforms: ["arm64-darwin"] }), 'Your bundle only supports platforms ["arm64-darwin"] but your local platform is\nx86_64-linux.', expect.stringMatching(/^unsupported-platform /), /x86_64-linux/],
  ["the wrong Ruby", WITH_RUBY, "Your Ruby version is 3.1.2, but your Gemfile specified 3.3.1", expect.stringMatching(/^ruby-version Gemfile:.*3\.3\.1/), /3\.3\.1/],
  ["a removed Ruby", project(GEMS, { call: "ruby = ruby_3_1;" }), "error: ruby_3_1 has been removed", "ruby-version shell.nix:ruby_3_1", /ruby_3_1/],
  ["an uncopied file", changed("Gemfile", /$/, 'ruby file: ".ruby-version"\n'), `No such file or directory @ rb_sysopen - ${STORE}-gemfile-and-lockfile/.ruby-version. Bundler cannot continue.`, expect.stringMatching(/^uncopied-file /), /\.ruby-version/],
  ["a rejected argument", changed("shell.nix", /bundlerEnv \{[^}]*/, 'bundlerApp { pname = "rack"; gemdir = ./.; groups = [ ];'), "error: function 'anonymous lambda' called with unexpected argument 'groups'", "invalid-call shell.nix:groups", /groups/],
  ["a nameless call", changed("shell.nix", 'name = "demo";', ""), "error: assertion '((name == null) -> (pname != null))' failed", "invalid-call shell.nix:bundlerEnv", /pname/],
])("%s is explained", async (_, files, log, mark, message) => {
  const { marks, unexplained, first } = await explain(files, log);
  expect([marks[0], unexplained]).toEqual([mark, []]);
  expect(first.message).toMatch(message);
});

test("a missing header's package is offered through gemConfig", async () => {
  const { fixed } = await explain(FILES, failed("ruby3.3-alpha-1.0", EXTENSION, "fatal error: zlib.h: No such file"));
  expect(fixed()).toMatch(/gemConfig = defaultGemConfig \/\/ \{\s+alpha = attrs: \{ buildInputs = \[ zlib \]; \};/);
});

test("colour codes, CRLF, time stamps and a margin change nothing", async () => {
  const lines = mismatch("rack-3.1.0.gem", `\x1b[35;1m${sri("rack-3.1.0")}\x1b[0m`).split("\n");
  const log = lines.map((it) => `2026-01-02T03:04:05.678Z     ${it.replace("error:", "\x1b[31;1merror:\x1b[0m")}\r\n`);
  expect(await explain(FILES, log.join(""))).toMatchObject({ marks: [RACK_HASH], unexplained: [] });
  expect((await explain(FILES, lines.join("\r"))).marks).toEqual([RACK_HASH]);
});

test("an unknown error is kept beside a known one, without credentials", async () => {
  const log = `error: cannot reach https://me:secret@example.org/\n\n       at /a.nix:1:1\n${mismatch("rack-3.1.0.gem", sri("rack-3.1.0"))}`;
  expect(await explain(FILES, log)).toMatchObject({
    marks: [RACK_HASH],
    unexplained: ["error: cannot reach https://example.org/\n\n       at /a.nix:1:1"],
  });
});

test.each([
  ["an attribute that is no gem", "error: attribute 'nodejs_99' missing"],
  ["an attribute of another set", "error: attribute 'version' missing"],
  ["a gem that the gemset has", "Could not find rack-3.1.0 in locally installed gems"],
  ["another version's build", failed("ruby3.3-rack-2.0.0", EXTENSION)],
  ["an ignored collision", `warning: collision between \`${A}' and \`${B}'`],
  ["noise of a builder that went well", `ruby3.3-rack> getaddrinfo\n${failed("nodejs-22", "out of memory")}`],
  [
    "a builder that only probes for getaddrinfo",
    failed("ruby3.3-rack-3.1.0", "checking for getaddrinfo()... yes", "Killed"),
  ],
  ["a file in the store that cannot be run", `bash: ${STORE}-blog/app.rb: Permission denied`],
  [
    "a write outside the store",
    `${STORE}-blog/a.rb:1: Permission denied @ dir_s_mkdir - /var/lib/blog (Errno::EACCES)`,
  ],
  ["plain text", "Segmentation fault"],
])("%s gives no finding, and is shown as it is", async (_, log) => {
  const { marks, unexplained } = await explain(FILES, log);
  expect(marks).toEqual([]);
  expect(unexplained.join()).toContain(log.trim().split("\n").at(-1).trim().replace(/^> /, ""));
});

test("a log that names no gem goes to the project that bears it out, else to none", async () => {
  const under = (folder, files) => Object.entries(files).map(([name, text]) => [`${folder}/${name}`, text]);
  const both = (second) => Object.fromEntries([...under("a", FILES), ...under("b", second)]);
  const log = "Cannot write a changed lockfile while frozen.";
  expect((await explain(both(changed("Gemfile", /$/, 'gem "new"\n')), log)).marks).toEqual([
    "stale-lockfile b/Gemfile:new",
  ]);
  expect(await explain(both(FILES), log)).toMatchObject({ marks: [], unexplained: [log] });
});

test("a Ruby that the Gemfile no longer asks for gives no finding", async () => {
  expect((await explain(WITH_RUBY, "Your Ruby version is 3.3.1, but your Gemfile specified 3.2.0")).marks).toEqual([]);
});

test("an empty log says nothing", async () => {
  expect(await explain(FILES, " \n")).toMatchObject({ marks: [], unexplained: [] });
});

const PLAIN = plainShell(GEMS, "pkgs.ruby_3_4");
const home = (file) => `/home/me/.gem/ruby/3.4.0/gems/${file}`;
const install = (name, ...lines) =>
  [`Gem::Ext::BuildError: ${EXTENSION}`, `    current directory: ${home(name)}/ext`, ...lines].join("\n");
const STOPPED = "*** extconf.rb failed ***";

// prettier-ignore
test.each([
  ["a library's probe", PLAIN, install("rack-3.1.0", "checking for a() in -lsnappy... no", "snappy is missing", STOPPED), "native-gem", /did not find snappy/, "Add snappy to the shell"],
  ["a probe before other words", PLAIN, install("rack-3.1.0", "checking for zlib.h... no", "This gem is for macOS.", STOPPED), "native-gem", /says: This gem is for macOS/],
  ["a probe before a crash", PLAIN, install("rack-3.1.0", "checking for zlib.h... no", STOPPED, "extconf.rb:3:in `<main>': undefined method `exists?' (NoMethodError)"), "native-gem", /says: undefined method/],
  ["a probe before the linker's error", FILES, failed("ruby3.3-alpha-1.0", "Package gsl was not found", "creating Makefile", "ld: cannot find -lzstd", "make failed"), "native-gem", /did not find zstd/, "Give alpha zstd through gemConfig"],
  ["no compiler", PLAIN, install("rack-3.1.0", "You have to install development tools first."), "native-gem", /no C compiler/, "Add gcc to the shell"],
  ["a precompiled gem's library", PLAIN, `a.rb:1:in 'require': libstdc++.so.6: cannot open shared object file: No such file or directory - ${home("rack-3.1.0-x86_64-linux")}/a.so (LoadError)`, "native-gem", /libstdc\+\+.so.6.*precompiled/, "Set LD_LIBRARY_PATH in the shell"],
  ["a collected libruby", PLAIN, `LoadError: libruby-3.3.4.so.3.3: cannot open shared object file: No such file or directory - ${home("rack-3.1.0")}/a.so`, "native-gem", /a different Ruby \(3.3.4\)/],
  ["a library on macOS", PLAIN, `dlopen(${home("rack-3.1.0")}/a.bundle, 0x0009): Library not loaded: /opt/lib/libpq.5.dylib`, "native-gem", /libpq.5.dylib/, expect.any(String)],
  ["a symbol on macOS", PLAIN, `dlopen(${home("rack-3.1.0")}/a.bundle, 0x0009): symbol not found in flat namespace (_deflate) (LoadError)`, "native-gem", /symbol deflate.*\nThe log says: dlopen/],
  ["a make that cannot start", PLAIN, install("rack-3.1.0", "creating Makefile", "make: /lib/libc.so.6: version `GLIBC_2.33' not found (required by /lib/liba.so)"), "native-gem", /not recognised. The build says: make: .*GLIBC_2.33/],
  ["an excerpt of a build", PLAIN, `current directory: ${home("rack-3.1.0")}/ext\na.c:1:2: error: 'b' undeclared`, "native-gem", /rack.*'b' undeclared/, "Update rack"],
  ["an excerpt that is wrapped", PLAIN, `current directory:\n${home("rack-3.1.0")}/ext\na.c:10:20: error: passing argument 1 of 'make_the_thing' makes pointer from\ninteger without a cast [-Wint-conversion]`, "native-gem", /from integer without a cast.*a compiler flag can turn that off/s, "Update rack"],
  ["an error before make leaves", PLAIN, install("rack-3.1.0", "make[1]: Entering directory '/a'", "sh: yacc: command not found", "make[1]: Leaving directory '/a'", STOPPED), "native-gem", /says: sh: yacc: command not found/],
  ["a library that is too old", PLAIN, install("rack-3.1.0", "Requested 'libzstd >= 1.5' but version of libzstd is 1.4", STOPPED), "native-gem", /too old/],
  ["a reversed backtrace", PLAIN, `Traceback (most recent call last):\n\t2: from ${home("alpha-1.0")}/a.rb:1\n\t1: from ${home("beta-2.0")}/b.rb:1\n/usr/lib/ruby/2.7.0/rubygems/core_ext/kernel_require.rb:1:in 'require': cannot load such file -- net/smtp (LoadError)`, "dropped-default-gem", /^beta loads net-smtp/, "Add net-smtp to the Gemfile"],
  ["no JavaScript", PLAIN, `${home("beta-2.0")}/a.rb:1:in 'a': Could not find a JavaScript runtime. (ExecJS::RuntimeUnavailable)`, "missing-runtime", /beta runs node/, "Add nodejs to the shell"],
  ["gems that are not installed", PLAIN, "Could not find rack-3.1.0, beta-2.0 in locally installed gems", "uninstalled-gems", /rack and beta/],
  ["an installation into the store", PLAIN, `You don't have write permissions for the ${STORE}-ruby/lib/ruby/gems/3.4.0 directory.`, "bundler-version", /GEM_HOME/],
  ["a gem's Ruby", PLAIN, "rack-3.1.0 requires ruby version >= 4.0, which is incompatible with the current\nversion, 3.4.1", "ruby-version", /rack requires Ruby >= 4.0/],
  ["a lockfile that contradicts itself", FILES, `Your lockfile does not satisfy dependencies of "alpha", but can't be updated because frozen mode is set`, "stale-lockfile", /requirements of alpha/, "Relock and regenerate"],
  ["a mirror without the source gem", project(["rack 3.1.0-x86_64-linux"], { remote: "https://gems.example.org", platforms: ["x86_64-linux"] }), download("returned error: 403"), "platform-gem", /precompiled/, expect.any(String)],
  ["a bundle beside Bundler", changed("shell.nix", '"demo"', '"rack-3.1.0"'), `collision between \`${STORE}-rack-3.1.0/lib/ruby/gems/3.3.0/a' and \`${STORE}-bundler-2.5.0/lib/ruby/gems/3.3.0/a'`, "bin-collision", /installed together/],
])("%s is told apart", async (_, files, log, rule, message, fix = undefined) => {
  const { marks, first, unexplained } = await explain(files, log);
  expect([marks.length, first.rule, first.fixes[0]?.title, unexplained]).toEqual([1, rule, fix, []]);
  expect(first.message).toMatch(message);
});

const RAISED = "app.rb:3:in 'run': no database (RuntimeError)";
const BUILDER = `error: builder for '${STORE}-blog.drv' failed with exit code 1;`;

// prettier-ignore
test.each([
  ["a builder's noise", failed("blog", "Running phase: buildPhase", "rake aborted!", "No secret is set", `${STORE}-stdenv/setup: line 9: pop_var_context: head of shell_variables not a function context`), `No secret is set\n${BUILDER}`],
  ["the lines that Nix repeats", `building '${STORE}-blog.drv'...\nstarting\n${RAISED}\ndone\n${failed("blog", RAISED, "done")}`, `${RAISED}\ndone\n${BUILDER}`],
  ["a stack trace before the error", "error:\n       … while calling 'a'\n         at /a.nix:1:1:\n\n       error: undefined variable 'b'\n       at /b.nix:2:2:", "error: undefined variable 'b'\n       at /b.nix:2:2:"],
  ["a stack trace after the error", "error: value is null\n\n       … while evaluating 'a'\n\n       at /a.nix:1:1:", "error: value is null"],
  ["the journal's names", `systemd[1]: Starting blog...\nblog[412]: ${RAISED}`, RAISED],
  ["the journal's times", `Mar 01 10:00:00 host blog[412]: ${RAISED}`, RAISED],
  ["the place of a require", "/lib/kernel_require.rb:5:in 'Kernel#require': cannot load such file -- a (LoadError)", "cannot load such file -- a (LoadError)"],
])("the quote of an unknown failure leaves out %s", async (_, log, quote) => {
  expect(await explain(FILES, log)).toMatchObject({ marks: [], unexplained: [quote] });
});

test("a gem that is not locked is explained, and is called so only where there is a lockfile", async () => {
  const log = install("psych-5.2.0", "a.c:1:1: fatal error: yaml.h: No such file", "make failed");
  expect((await explain(PLAIN, log)).first.message).toContain("psych is not in the lockfile");
  const unlocked = { Gemfile: PLAIN.Gemfile, "shell.nix": PLAIN["shell.nix"] };
  expect((await explain(unlocked, log)).first.message).not.toContain("lockfile");
});

test("each gem that bundle install fails on gets its own cause", async () => {
  const failure = (name, version, header) =>
    install(
      `${name}-${version}`,
      `a.c:1:1: fatal error: ${header}: No such file`,
      `An error occurred while installing ${name} (${version}), and`,
    );
  const { marks } = await explain(PLAIN, `${failure("rack", "3.1.0", "zlib.h")}\n${failure("beta", "2.0", "yaml.h")}`);
  expect(marks).toEqual(["native-gem Gemfile:rack", "native-gem Gemfile.lock:beta"]);
});

test("a structured log keeps two builders' lines apart", async () => {
  const start = (id, name) => ({
    action: "start",
    id,
    type: 105,
    level: 3,
    text: "",
    fields: [`${STORE}-ruby3.3-${name}.drv`],
  });
  const line = (id, text) => ({ action: "result", id, type: 101, fields: [text] });
  const events = [
    start(1, "rack-3.1.0"),
    start(2, "beta-2.0"),
    line(2, "b.c:1:1: fatal error: yaml.h: No such file"),
    line(1, "a.c:1:1: fatal error: zlib.h: No such file"),
    line(1, "make failed"),
    { action: "msg", level: 0, msg: failed("ruby3.3-rack-3.1.0") },
  ];
  const { first } = await explain(FILES, events.map((it) => `@nix ${JSON.stringify(it)}`).join("\n"));
  expect(first.message).toMatch(/rack.*zlib\.h/);
});

test("Ruby's warning of a dropped library is a warning, and goes once the library has failed", async () => {
  const { projects } = await open(PLAIN);
  const warning =
    "a.rb:1: warning: csv was loaded from the standard library, but will no longer be part of the default gems since Ruby 3.4.0.";
  const severities = (log) => explainLog(log, projects).findings.map(({ finding }) => finding.severity);
  expect(severities(warning)).toEqual(["warning"]);
  expect(severities(`${warning}\nLoadError: cannot load such file -- csv\n  ${home("rack-3.1.0")}/a.rb`)).toEqual([
    "error",
  ]);
  expect(explainLog(`${warning}\nCould not open the database`, projects).unexplained).toHaveLength(1);
});
