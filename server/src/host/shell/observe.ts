import { rmSync } from "node:fs";
import type { SeenInShell } from "../../core/project/discovery/files";
import { writeRecord } from "../system/cache";
import { findPrograms, run, type Variables, without } from "../system/process";
import { seenPathOf } from "../system/shell-records";
import { withTemporaryFolder } from "../system/temporary";
import type { Digests } from "./inputs";
import type { Shell } from "./kinds";

const TIMEOUT_MS = 10_000;

/** The program, if the shell provides it. One that was on PATH before belongs to the user, not the project. */
function providedProgram(name: string, inside: Variables, outside: Variables): string | undefined {
  const [program] = findPrograms(name, inside);
  return findPrograms(name, outside).includes(program ?? "") ? undefined : program;
}

/** Runs in an empty folder, so that Bundler does not look for the other version that a lockfile names. */
async function outputOf(program: string | undefined, args: readonly string[], inside: Variables): Promise<string> {
  if (!program) return "";
  const env = { ...without(inside, /^(RUBYOPT|BUNDLE_GEMFILE)$/), BUNDLE_VERSION: "system" };
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const result = await withTemporaryFolder((cwd) => run({ program, args, cwd, env }, { signal })).catch(
    () => undefined,
  );
  return result?.ok ? result.stdout : "";
}

/** Asks a shell's Ruby and Bundler for their versions, and keeps the answers for the rules. */
export async function observe(shell: Shell, inside: Variables, outside: Variables, inputs: Digests): Promise<void> {
  const script = 'print RUBY_ENGINE, " ", RUBY_VERSION, " ", ENV.key?("BUNDLE_GEMFILE")';
  const [ofRuby, ofBundler] = await Promise.all([
    outputOf(providedProgram("ruby", inside, outside), ["--disable-gems", "-e", script], inside),
    outputOf(providedProgram("bundle", inside, outside), ["--version"], inside),
  ]);
  const [, ruby, isWrapped] = /^ruby (\d+\.\d+\.\d+) (true|false)$/m.exec(ofRuby) ?? [];
  const bundler = /^(?:Bundler version )?(\d+(?:\.\w+)+)/m.exec(ofBundler)?.[1];
  const path = seenPathOf(shell.folder);
  if (ruby) writeRecord(path, { ruby, bundler, isWrapped: isWrapped === "true", inputs } satisfies SeenInShell);
  else rmSync(path, { force: true });
}
