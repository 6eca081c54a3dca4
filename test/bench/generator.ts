import { spawnSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { read, scratch } from "../support/files";
import { gem } from "../support/gems";
import { privateNix } from "../support/nix";
import { must } from "../support/programs";
import { gemfile, gemset, lockfile } from "../support/project";
import { registry } from "../support/registry";
import { medians, ms, ratio, report, run, timeOf } from "./measure";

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
    const time = await timeOf(() => run(folder, ["gemset"]));
    expect([read(folder, "gemset.nix"), server.requests.length - before]).toEqual([
      gemset(GEMS, server.options),
      checksums ? 0 : GEMS.length,
    ]);
    return time;
  };
  const { index, sums } = await medians(ROUNDS, { share, index: ours(), sums: ours(server.hashes) });
  report(
    "The generator",
    ["", "Time", "Times as fast", "Goal"],
    [
      [hasBundix ? "bundix" : "bundix's method", ms(baseline), "1"],
      ["`ruby-on-nix gemset`", ms(index), ratio(baseline, index), "55 or more"],
      ["With `CHECKSUMS`, and so no request", ms(sums), ratio(baseline, sums), "115 or more"],
    ],
  );
});
