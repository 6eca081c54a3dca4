import { randomBytes } from "node:crypto";
import { statSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { test } from "vitest";
import { vsix } from "../../scripts/project.mjs";
import { ROOT, scratch } from "../support/files";
import { tar, tarHeader } from "../support/gems";
import { must } from "../support/programs";
import { gemfile, lockfile } from "../support/project";
import { registry } from "../support/registry";
import { EDITS, timeOfEdit } from "./edits";
import { mb, median, peakOf, report, startServer } from "./measure";
import { FILES } from "./projects";

/** The registry has no index, so the gem must be downloaded and hashed. */
async function peakOfDownload(megabytes) {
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
  const root = scratch({ Gemfile: gemfile(["big 1.0"], url), "Gemfile.lock": lockfile(["big 1.0"], { remote: url }) });
  return peakOf(root, ["gemset", "-q"]);
}

/** The server's resident memory in MB, after every 50 of 5,000 edits. Undoing an edit counts as one. */
async function serverMemory() {
  const client = await startServer(scratch(FILES));
  const edits = Object.values(EDITS);
  const samples = [];
  for (let n = 0; n < 2500; n++) {
    await timeOfEdit(client, edits[n % edits.length], n);
    if (n % 25 === 24) samples.push(Number(await must("ps", ["-o", "rss=", "-p", String(client.child.pid)])) / 1024);
  }
  client.close();
  return samples;
}

test("memory and size", async () => {
  const downloads = [];
  for (const size of [1, 100, 1000])
    downloads.push([`\`gemset\` downloads a gem of ${size.toLocaleString("en")} MB`, mb(await peakOfDownload(size))]);
  const samples = await serverMemory();
  await must(process.execPath, ["scripts/package.mjs"], { cwd: ROOT });
  report(
    "Memory and size",
    ["", "Size"],
    [
      ...downloads,
      ["The server's peak over 5,000 edits on 300 gems", mb(Math.max(...samples))],
      ["Its median over the second 1,000 edits", mb(median(samples.slice(20, 40)))],
      ["Its median over the last 1,000 edits", mb(median(samples.slice(80)))],
      ["The .vsix", mb(statSync(vsix).size / 1e6)],
    ],
  );
});
