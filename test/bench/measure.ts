import { cpus } from "node:os";
import { join } from "node:path";
import { expect } from "vitest";
import { scratch } from "../support/files";
import { CLI, cli, must } from "../support/programs";

// Node reads these certificates at every start, which would flatter each ratio against it.
delete process.env.NODE_EXTRA_CA_CERTS;

export async function timeOf(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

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

/** Rows are [what, measured, ratio, goal]. Nothing fails on a time: the table is for people to read. */
export function report(title, rows) {
  const lines = rows.map(
    ([what, ...cells]) => `  ${what.padEnd(52)}${cells.map((cell) => String(cell).padStart(14)).join("")}`,
  );
  console.log(`\n${title} (${cpus().length} cores, Node ${process.versions.node})\n${lines.join("\n")}\n`);
}

export const ms = (time) => `${time.toFixed(time < 20 ? 1 : 0)} ms`;

/** A server's resident memory. */
export async function megabytesOf({ child }) {
  return Number(await must("ps", ["-o", "rss=", "-p", String(child.pid)])) / 1024;
}

/** Runs the command line with a cold cache, and gives its peak memory in MB. */
export async function peakOf(cwd, args) {
  const probe = scratch({ "probe.js": 'process.on("exit", () => console.log(process.resourceUsage().maxRSS));' });
  const options = { cwd, env: { XDG_CACHE_HOME: scratch() } };
  const output = await must(process.execPath, ["-r", join(probe, "probe.js"), CLI, ...args], options);
  return Number(output.trim().split("\n").at(-1)) / 1024;
}

export const coldCheck = (root) => () =>
  timeOf(async () => expect((await cli(root, ["check", "--offline"])).stdout).toContain("No findings in 1 project"));
