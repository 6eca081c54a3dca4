// Starts Bundler with a shell's variables, and loads each gem as `Bundler.require` would.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { VerifyFailure, VerifyResult } from "../../core/explain/verify-result";
import { realPath } from "../system/disk";
import { findPrograms, run, type Variables } from "../system/process";
import { withTemporaryFolder } from "../system/temporary";

const TIMEOUT_MS = 300_000;

/**
 * The script reports through a file, which no gem's output can disturb. It uses no library, since the bundle may have
 * another version of it. Because of its first line, `bundle exec` loads it into Bundler's own Ruby.
 */
const SCRIPT = String.raw`#!/usr/bin/env ruby
folder = ARGV.shift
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
  names = Bundler.setup.specs.map(&:name)
  wanted = Bundler.definition.dependencies.select { |it| it.should_include? && names.include?(it.name) }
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

export async function loadGems(gems: GemsToLoad, signal: AbortSignal): Promise<LoadResult> {
  const [program, ...args] = rubyCommandOf(gems);
  if (!program) return { loaded: 0, failures: [{ stage: "no ruby" }] };
  return withTemporaryFolder(async (folder) => {
    const script = join(folder, "load-gems");
    const report = join(folder, "report");
    writeFileSync(report, "");
    writeFileSync(script, SCRIPT, { mode: 0o700 });
    // Otherwise Bundler would fetch and install the release that BUNDLED WITH names.
    const env = { ...gems.env, BUNDLE_VERSION: "system", BUNDLE_AUTO_INSTALL: "false" };
    const command = { program, args: [...args, script, folder], cwd: gems.root, env };
    const timeout = AbortSignal.timeout(TIMEOUT_MS);
    const { output } = await run(command, { signal: AbortSignal.any([signal, timeout]) }).catch((error: unknown) => {
      if (signal.aborted || !timeout.aborted) throw error;
      return { output: `It had not finished after ${TIMEOUT_MS / 60_000} minutes.` };
    });
    return readReport(readFileSync(report, "utf8"), output.trim() || "Ruby ended without a word.");
  });
}
