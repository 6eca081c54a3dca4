// Runs the example on each rule's page. After a deliberate change, `npm test -- FILE --update` rewrites their output.
import { chmodSync } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, expect, test } from "vitest";
import { RULES } from "../../../server/src/core/rules";
import { read, ROOT, scratch, writeFiles } from "../../support/files";
import { gem } from "../../support/gems";
import { check, CLI, exec, has } from "../../support/programs";
import { registry } from "../../support/registry";

/** The digests that rubygems.org has for these gems. A mirror on loopback lists them in its place. */
const PUBLISHED = {
  "rack 3.1.16": "efb5606c351efc56b85b10c3493055d0d35209d23f44792ec4e1183eb0234635",
  "rack 3.1.8": "d3fbcbca43dc2b43c9c6d7dfbac01667ae58643c42cea10013d0da970218a1b1",
  "rake 13.0.6": "5ce4bf5037b4196c24ac62834d8db1ce175470391026bd9e557d669beeb19097",
  "ffi 1.17.0": "51630e43425078311c056ca75f961bb3bda1641ab36e44ad4c455e0b0e4a231c",
  "ffi 1.17.0-x86_64-linux-gnu": "1015e59d5919dd6bbcb0704325b0bd639be664a79b1e2189943ceb18faa34198",
  "base64 0.3.0": "27337aeabad6ffae05c265c450490628ef3ebd4b67be58257393227588f5a97b",
  "safe_yaml 1.0.5": "a6ac2d64b7eb027bdeeca1851fe7e7af0d668e133e8a88066a0c6f7087d9f848",
};

const FILE = /^`([\w./-]+)`:\n\n```\w+\n([^]*?)^```$/gm;
const RUN = /^```console\n(?<session>[^]*?)^```$|^`(?<command>[^`\n]+ --diff)` prints:\n\n```diff\n[^]*?^```$/gm;

const filesOn = (page) => Object.fromEntries([...page.matchAll(FILE)].map(([, name, text]) => [name, text]));

const mirror = await registry(
  Object.entries(PUBLISHED).map(([name, digest]) => {
    const made = gem(name);
    return { ...made, indexLine: made.indexLine.replace(made.digest, digest) };
  }),
);
const bin = scratch({ "ruby-on-nix": `#!/bin/sh\nexec "${process.execPath}" "${CLI}" "$@" --system x86_64-linux\n` });
chmodSync(join(bin, "ruby-on-nix"), 0o755);

// Bundler locks for the machine that it runs on as well.
const isAsOnThePages = process.platform === "linux" && process.arch === "x64";

describe.skipIf(!has("bundle", "git") || !isAsOnThePages)("the example", () => {
  const project = filesOn(read(ROOT, "docs/rules.md"));

  test("project has no finding", async () => {
    expect(await check(scratch(project))).toMatchObject({ projects: [expect.anything()], findings: [] });
  });

  test.each(RULES)("of $id fails as its page says, and its fix mends it", async ({ id }) => {
    const path = `docs/rules/${id}.md`;
    const page = read(ROOT, path);
    const cwd = writeFiles(join(scratch(), "app"), { ...project, ...filesOn(page) });
    const env = {
      PATH: bin + delimiter + process.env.PATH,
      BUNDLE_MIRROR__ALL: mirror.url,
      XDG_CACHE_HOME: scratch(),
      NO_COLOR: "1",
    };
    const run = async (line) => (await exec("sh", ["-c", line], { cwd, env })).stdout.replace(/ +$/gm, "");

    let played = page;
    for (const { 0: block, groups } of page.matchAll(RUN)) {
      let text = groups.command
        ? `\`${groups.command}\` prints:\n\n\`\`\`diff\n${await run(groups.command)}`
        : "```console\n";
      for (const line of groups.session?.match(/^\$ .*/gm) ?? []) text += `${line}\n${await run(line.slice(2))}`;
      if (groups.command) await run(groups.command.replace(" --diff", ""));
      played = played.replace(block, () => `${text}\`\`\``);
    }
    await expect(played).toMatchFileSnapshot(join(ROOT, path));
    expect(played).toMatch(new RegExp(`: (error|warning|information|hint) ${id}$`, "m"));
    expect((await check(cwd, [], env)).findings).toEqual([]);
  });
});
