import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { read, scratch } from "../support/files";
import { gem, tar, tarHeader } from "../support/gems";
import { privateNix } from "../support/nix";
import { cli, must } from "../support/programs";
import { gemfile, gemset, lockfile } from "../support/project";
import { registry } from "../support/registry";
import { medians, ms, peakOf, report, timeOf } from "./measure";

const ROUNDS = 20;
const GEMS = Array.from({ length: 200 }, (_, index) => `gem${100 + index} 1.0`);

/** What bundix does for each gem, without the cost of Ruby. */
async function bundixMethod(url, gems, root, env) {
  for (const { fullName } of gems) {
    const path = join(root, `${fullName}.gem`);
    writeFileSync(path, Buffer.from(await (await fetch(`${url}/gems/${fullName}.gem`)).arrayBuffer()));
    const hash = await must("nix-prefetch-url", ["--type", "sha256", "--name", `${fullName}.gem`, `file://${path}`], {
      env,
    });
    await must("nix-hash", ["--type", "sha256", "--to-base32", hash], { env });
  }
}

test("the generator against bundix", async () => {
  const server = await registry(
    GEMS.map((text) => gem(text, { payload: randomBytes(100_000) })),
    { delay: 30 },
  );
  const fresh = (checksums) =>
    scratch({ Gemfile: gemfile(GEMS, server.url), "Gemfile.lock": lockfile(GEMS, { remote: server.url, checksums }) });
  const hasBundix = spawnSync("bundix", ["--version"]).status === 0;
  const [root, env] = [fresh(), { ...privateNix(), XDG_CACHE_HOME: scratch() }];
  let baseline = hasBundix ? await timeOf(() => must("bundix", [], { cwd: root, env })) : 0;
  if (hasBundix) expect(read(root, "gemset.nix")).toBe(gemset(GEMS, server.options));
  // The method takes one gem after another, so each round can do a share of them, and a busy moment hits it too.
  const share = async (round) => {
    const gems = server.gems.filter((_, index) => !hasBundix && index % ROUNDS === round);
    baseline += await timeOf(() => bundixMethod(server.url, gems, root, env));
  };

  const ours = (checksums) => async () => {
    const [folder, before] = [fresh(checksums), server.requests.length];
    const time = await timeOf(() => cli(folder, ["gemset"]));
    expect([read(folder, "gemset.nix"), server.requests.length - before]).toEqual([
      gemset(GEMS, server.options),
      checksums ? 0 : GEMS.length,
    ]);
    return time;
  };
  const { index, sums } = await medians(ROUNDS, { share, index: ours(), sums: ours(server.hashes) });
  report("200 gems of 100 KB, a registry that answers after 30 ms, a cold cache", [
    [hasBundix ? "bundix" : "bundix's method", ms(baseline)],
    ["ruby-on-nix gemset", ms(index), `${(baseline / index).toFixed(0)}x`, "goal 60x"],
    ["ruby-on-nix gemset, with CHECKSUMS", ms(sums), `${(baseline / sums).toFixed(0)}x`, "goal 130x"],
  ]);
});

test("the generator's memory against a gem's size", async () => {
  const peaks = [];
  for (const megabytes of [1, 100, 1000]) {
    // A gzip file may consist of several, so one megabyte can be sent again and again.
    const chunk = gzipSync(randomBytes(2 ** 20));
    const size = megabytes * chunk.length;
    const metadata = tar({ "metadata.gz": gzipSync("name: big\nversion: '1.0'\n") }).subarray(0, -1024);
    const stream = async (response) => {
      response.write(Buffer.concat([metadata, tarHeader("data.tar.gz", size)]));
      for (let sent = 0; sent < megabytes; sent++) await new Promise((resolve) => response.write(chunk, resolve));
      return response.end(Buffer.alloc((-size & 511) + 1024));
    };
    const { url } = await registry([], {
      intercept: (request, response) => request.url.endsWith(".gem") && stream(response),
    });
    const root = scratch({
      Gemfile: gemfile(["big 1.0"], url),
      "Gemfile.lock": lockfile(["big 1.0"], { remote: url }),
    });
    const peak = await peakOf(root, ["gemset", "-q"]);
    peaks.push([`a download of ${megabytes} MB`, peak]);
  }
  report(
    "Peak memory, from a registry without an index",
    peaks.map(([what, peak]) => [what, `${peak.toFixed(0)} MB`, `${(peak / peaks[0][1]).toFixed(2)}x`]),
  );
});
