// Starts Bundler with a shell's variables or through an application's executable, and loads each gem as `Bundler.require` would.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { VerifyFailure, VerifyResult } from "../../core/explain/verify-result";
import { realPath } from "../system/disk";
import { type Command, findPrograms, run, type Variables } from "../system/process";
import { withTemporaryFolder } from "../system/temporary";

const TIMEOUT_MS = 300_000;

/**
 * The script reports through a file, which no gem's output can disturb. It uses no library, since the bundle may have
 * another version of it. Because of its first line, `bundle exec` loads it into Bundler's own Ruby.
 */
const SCRIPT = String.raw`#!/usr/bin/env ruby
folder = __dir__
only = ENV.delete("RUBY_ON_NIX_GEM")
report = File.open(File.join(folder, "report"), "ab")
say = ->(*fields) { report.syswrite(fields.map { |it| it.to_s.b.delete("\0\1") }.join("\0") + "\1") }
describe = lambda do |error|
  frames = error.backtrace || []
  first, *rest = error.message.scrub.strip.lines.map(&:chomp)
  ["#{frames.first}: #{first} (#{error.class})", *rest, *frames.drop(1).first(60).map { |it| "\tfrom #{it}" }].join("\n")
end

begin
  require "bundler" unless defined?(Bundler::Definition)
  say.("versions", RUBY_ENGINE, RUBY_VERSION, Bundler::VERSION, ENV["BUNDLE_GEMFILE"])
  Bundler::Definition.no_lock = true
  if only
    # The executable has set up the bundle. It needs its gem even if the Gemfile says "require: false".
    files = Bundler.definition.dependencies.find { |it| it.name == only }&.autorequire
    wanted = [Struct.new(:name, :autorequire).new(only, files&.any? ? files : nil)]
  else
    names = Bundler.setup.specs.map(&:name)
    wanted = Bundler.definition.dependencies.select { |it| it.should_include? && names.include?(it.name) }
  end
rescue Exception => error
  say.("bundler", describe.(error))
  exit!(0)
end

# What a gem writes while it is loaded stays out of the project.
Dir.chdir(folder)
wanted.uniq(&:name).each do |gem|
  files = (gem.autorequire || [gem.name]).map { |it| it == true ? gem.name : it }
  next if files.empty?
  say.("loading", gem.name)
  begin
    files.each do |file|
      # A gem need have no file of its own name.
      spellings = gem.autorequire ? [file] : [file, file.tr("-", "/")].uniq
      spellings.any? do |spelling|
        begin
          Kernel.require(spelling) || true
        rescue LoadError => error
          raise if gem.autorequire || error.path != spelling
        end
      end
    end
    say.("loaded")
  rescue Exception => error
    say.(error.is_a?(ScriptError) ? "unloadable" : "raised", gem.name, describe.(error))
  end
end
say.("done")
# A gem's at_exit hook may start a server or run tests.
exit!(0)
`;

/**
 * nixpkgs' executables set up the bundle, and then `load` the gem's program. With this they load our script instead.
 * So the gem gets exactly what a wrapper gives the program, and the program does not run.
 */
const PRELOAD = `if ENV.delete("RUBY_ON_NIX_PRELOAD")
  def self.load(*args)
    caller_locations(1, 1).first.path == $0 ? super(File.join(__dir__, "load-gems")) : super
  end
end
`;

/** The result of `bundlerApp`: its gem, and the path of one of its executables. */
export interface Application {
  readonly gem: string;
  readonly program: string;
}

export interface GemsToLoad {
  readonly root: string;
  /** Nix has built the gems, so only the bundle's own programs know where they are. */
  readonly isBuiltByNix: boolean;
  readonly env: Variables;
}

export type LoadResult = Pick<VerifyResult, "ruby" | "bundler" | "loaded" | "failures"> & {
  /** The Gemfile that the Ruby was tied to. */
  readonly gemfile?: string;
};

/** Ignores the user's own programs. A program from Nix is in the Nix store, or is a symlink into it. */
function programFromNix(name: string, env: Variables): string | undefined {
  const [program] = findPrograms(name, env);
  const isStored = (path: string) => /\/[0-9a-z]{32}-[^/]+\//.test(path);
  return program && (isStored(program) || isStored(realPath(program))) ? program : undefined;
}

function rubyCommandOf({ isBuiltByNix, env }: GemsToLoad): readonly string[] {
  const ruby = programFromNix("ruby", env);
  const bundle = programFromNix("bundle", env);
  if (bundle && (isBuiltByNix || !ruby)) return [bundle, "exec"];
  return ruby ? [ruby] : [];
}

/** `output` is used as the failure's log if Ruby crashed or was stopped before it finished the report. */
function readReport(report: string, output: string): LoadResult {
  const records = report
    .split("\x01")
    .slice(0, -1)
    .map((it) => it.split("\0"));
  const [, engine, ruby, bundler, gemfile] = records.find(([kind]) => kind === "versions") ?? [];
  const failures = records.flatMap(([kind, first = "", log = ""]): VerifyFailure | [] => {
    if (kind === "bundler") return { stage: "bundler", log: first };
    return kind === "unloadable" || kind === "raised"
      ? { stage: "gem", gem: first, log, isFromGemCode: kind === "raised" }
      : [];
  });
  const [kind, gem = ""] = records.at(-1) ?? [];
  if (kind === "loading") failures.push({ stage: "gem", gem, log: output, isFromGemCode: false });
  else if (kind !== "done" && kind !== "bundler") failures.push({ stage: "bundler", log: output });
  const loaded = records.filter(([it]) => it === "loaded").length;
  return { ruby: engine === "ruby" ? ruby : undefined, bundler, gemfile, loaded, failures };
}

/** `commandFor` is given the folder that holds the scripts. Returns what the script reported, and how Ruby ended. */
function runScript(commandFor: (folder: string) => Command, signal: AbortSignal) {
  return withTemporaryFolder(async (folder) => {
    const report = join(folder, "report");
    writeFileSync(report, "");
    writeFileSync(join(folder, "load-gems"), SCRIPT, { mode: 0o700 });
    writeFileSync(join(folder, "ruby-on-nix-preload.rb"), PRELOAD);
    const command = commandFor(folder);
    // Otherwise Bundler would fetch and install the release that BUNDLED WITH names.
    const env = { ...command.env, BUNDLE_VERSION: "system", BUNDLE_AUTO_INSTALL: "false" };
    const timeout = AbortSignal.timeout(TIMEOUT_MS);
    const running = run({ ...command, env }, { signal: AbortSignal.any([signal, timeout]) });
    const { ok, output } = await running.catch((error: unknown) => {
      if (signal.aborted || !timeout.aborted) throw error;
      return { ok: false, output: `It had not finished after ${TIMEOUT_MS / 60_000} minutes.` };
    });
    return { ok, report: readFileSync(report, "utf8"), output: output.trim() || "Ruby ended without a word." };
  });
}

export async function loadGems(gems: GemsToLoad, signal: AbortSignal): Promise<LoadResult> {
  const [program, ...args] = rubyCommandOf(gems);
  if (!program) return { loaded: 0, failures: [{ stage: "no ruby" }] };
  const { report, output } = await runScript(
    (folder) => ({ program, args: [...args, join(folder, "load-gems")], cwd: gems.root, env: gems.env }),
    signal,
  );
  return readReport(report, output);
}

/** Returns undefined if a wrapper kept our script from running. The program was then only asked for its version. */
export async function loadGemOf(
  { gem, program }: Application,
  env: Variables,
  signal: AbortSignal,
): Promise<LoadResult | undefined> {
  const { ok, report, output } = await runScript((folder) => {
    // RUBYOPT cannot hold a path with a space.
    const preload = /\s/.test(folder)
      ? { RUBYLIB: folder, RUBYOPT: "-rruby-on-nix-preload" }
      : { RUBYOPT: `-r${join(folder, "ruby-on-nix-preload")}` };
    const variables = { ...env, ...preload, RUBY_ON_NIX_PRELOAD: "1", RUBY_ON_NIX_GEM: gem };
    return { program, args: ["--version"], cwd: folder, env: variables };
  }, signal);
  return ok && !report ? undefined : readReport(report, output);
}
