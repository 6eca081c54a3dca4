import { execFileSync } from "node:child_process";
import { cpSync } from "node:fs";
import { cpus } from "node:os";
import { dirname, join } from "node:path";
import { expect } from "vitest";
import { advisory, database } from "../support/advisories";
import { scratch } from "../support/files";
import { connect } from "../support/lsp";
import { CLI, must } from "../support/programs";

// Node reads these certificates at every start, which would flatter each ratio against it.
delete process.env.NODE_EXTRA_CA_CERTS;
// Every start must compile the program, as it does for a user who has not set this.
delete process.env.NODE_COMPILE_CACHE;

// As many advisories as concern a large Rails application. The locked versions are patched, so none is a finding.
const ADVISORIES = Array.from({ length: 300 }, (_, n) => advisory(`gem${10_000 + 10 * (n % 30)}`, n, [">= 0.1"]));
process.env.BUNDLER_AUDIT_DB = database(...ADVISORIES);

console.log(`\n${cpus().length} cores of ${cpus()[0].model}, Node ${process.versions.node}`);

/** A copy of the built program that cannot be written to, as in the Nix store. */
function installReadOnly() {
  const folder = scratch();
  cpSync(dirname(CLI), folder, { recursive: true });
  execFileSync("chmod", ["-R", "a-w", folder]);
  return join(folder, "cli.js");
}

const INSTALLED = installReadOnly();

/** Runs the installed command line with an empty cache, and gives its output. */
export function run(cwd, args, nodeArgs = [], env = {}) {
  return must(process.execPath, [...nodeArgs, INSTALLED, ...args], { cwd, env: { XDG_CACHE_HOME: scratch(), ...env } });
}

export const startServer = (root) => connect(root, { program: INSTALLED });

export async function timeOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

export const nodeStart = () => timeOf(() => must(process.execPath, ["-e", "0"]));

export const coldCheck = (root, env) => () =>
  timeOf(async () => expect(await run(root, ["check", "--offline"], [], env)).toContain("No findings in 1 project"));

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

/** Each measure's median. They take turns, so that a busy moment hits all alike. */
export async function medians(rounds, measures) {
  const samples = Object.fromEntries(Object.keys(measures).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++)
    for (const [name, measure] of Object.entries(measures)) samples[name].push(await measure(round));
  return Object.fromEntries(Object.entries(samples).map(([name, values]) => [name, median(values)]));
}

/** Prints a Markdown table for docs/performance.md. Nothing fails on a time: the table is for people to read. */
export function report(title, header, rows) {
  const widths = header.map((_, column) => Math.max(3, ...[header, ...rows].map((row) => row[column]?.length ?? 0)));
  const line = (row) => `| ${widths.map((width, column) => (row[column] ?? "").padEnd(width)).join(" | ")} |`;
  const rule = widths.map((width) => "-".repeat(width));
  console.log(`\n${title}\n\n${[header, rule, ...rows].map(line).join("\n")}\n`);
}

export const ms = (time) => `${time.toFixed(time < 20 ? 1 : 0)} ms`;
export const mb = (megabytes) => `${megabytes.toFixed(megabytes < 20 ? 1 : 0)} MB`;
export const ratio = (time, other) => (time / other).toFixed(time < other ? 2 : time < 20 * other ? 1 : 0);

/** A time, and how many starts of Node it is. */
export const inStarts = (time, node) => `${ms(time)} (${ratio(time, node)})`;

/** Runs the command line with an empty cache, and gives its peak memory in MB. */
export async function peakOf(cwd, args) {
  const probe = scratch({ "probe.js": 'process.on("exit", () => console.log(process.resourceUsage().maxRSS));' });
  const output = await run(cwd, args, ["--require", join(probe, "probe.js")]);
  return Number(output.split("\n").at(-1)) / 1024;
}
