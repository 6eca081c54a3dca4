// Projects whose faults only a run shows.
import { expect } from "vitest";
import { scratch, workTree } from "./files";
import { gem } from "./gems";
import { cli } from "./programs";

const loads = (text, code, options = {}) =>
  gem(text, { files: { [`lib/${text.split(" ")[0]}.rb`]: code }, ...options });
const NO_SODIUM = `raise LoadError, "Could not open library 'sodium': cannot open shared object file.\\nSearched in /usr/lib"`;

export const TRIAL_GEMS = [
  gem("sums 1.0", {
    executables: ["sums"],
    files: { "lib/sums.rb": 'require "matrix"\n', "bin/sums": 'require "sums"\nputs "summed"\n' },
  }),
  gem("picky 1.0", {
    executables: ["picky"],
    files: {
      "lib/picky.rb": 'raise LoadError, "PICKY is not set" unless ENV["PICKY"]\n',
      "bin/picky": 'File.write(ENV.fetch("MARK"), "")\n',
    },
  }),
  loads("matrix 0.4.2", ""),
  loads("quiet 1.0", 'File.write("quiet.log", "")\nat_exit { sleep }\n'),
  loads("quiet 2.0", ""),
  loads("salted 1.0", `${NO_SODIUM} unless ENV["LD_LIBRARY_PATH"]&.include?("libsodium")\n`),
  loads("hopeless 1.0", `${NO_SODIUM}\n`),
  loads("unpackaged 1.0", `${NO_SODIUM.replace("sodium", "taglib")}\n`),
  loads("railtie 1.0", "Rails.env\n"),
  loads("torn 1.0", 'require "torn/absent"\n'),
  loads("crash 1.0", 'warn "going down"\nProcess.kill("KILL", Process.pid)\nsleep\n'),
  loads("slow 1.0", 'File.write(ENV.fetch("MARK"), "")\nsleep\n'),
  gem("dashed-name 1.0", { files: { "lib/dashed/name.rb": "" } }),
];

/** Runs `verify` on these files or in this folder. It must leave the project as it was. */
export async function verifyReport(files, args, env) {
  const folder = typeof files === "string" ? files : scratch(files);
  const before = workTree(folder);
  const run = await cli(folder, ["verify", "--format", "json", ...args], env);
  expect(workTree(folder)).toEqual(before);
  const { findings = [], verified = [] } = run.stdout ? JSON.parse(run.stdout) : {};
  const marks = findings.map(({ severity, rule, gems }) => [severity, rule, ...gems].join(" "));
  return { ...run, findings, marks, verified: verified[0] };
}
