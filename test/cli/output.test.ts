import { describe, expect, test } from "vitest";
import { read, scratch } from "../support/files";
import { CLI, exec, has } from "../support/programs";
import { digest, project } from "../support/project";

/** Projects without a gemset, of which `gemset` prints a line for each gem. */
function unbuilt(...counts) {
  const files = counts.flatMap((count, index) => {
    const gems = Array.from({ length: count }, (_, n) => `gem${10_000 + n} 1.0`);
    const own = { ...project(gems, { checksums: digest }), "gemset.nix": "{ }\n" };
    return Object.entries(own).map(([name, text]) => [`app${index}/${name}`, text]);
  });
  return scratch(Object.fromEntries(files));
}

const inShell = (cwd, line) =>
  exec("sh", ["-c", line], {
    cwd,
    env: { RUN: `${process.execPath} ${CLI}`, XDG_CACHE_HOME: scratch(), NO_COLOR: "", FORCE_COLOR: "", TERM: "xterm" },
  });

describe("standard output", () => {
  test("arrives whole and in order, in a file and through a pipe that is read late", async () => {
    const [first, second] = [unbuilt(2, 4000, 2), unbuilt(2, 4000, 2)];
    await inShell(first, "$RUN gemset --offline > out");
    const { stdout } = await inShell(second, "$RUN gemset --offline | (sleep 2; cat)");
    expect(stdout).toBe(read(first, "out"));
    expect(stdout.match(/^app\d|gem1000[01]|gem13999/gm).join(" ")).toBe(
      "app0 gem10000 gem10001 app1 gem10000 gem10001 gem13999 app2 gem10000 gem10001",
    );
  });

  test("may have lost its reader, which is no failure", async () => {
    const { stderr } = await inShell(unbuilt(2), "(sleep 0.2; $RUN gemset --offline; echo $? >&2) | true");
    expect(stderr).toBe("0\n");
  });

  test("is a failure where its file can take no more", async () => {
    expect(await inShell(scratch(project(["rake 13.3.0"])), "ulimit -f 0; $RUN info > out")).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/^Standard output cannot be written: .*\n$/),
    });
  });

  test.skipIf(process.platform !== "linux" || !has("script"))("is coloured on a terminal alone", async () => {
    const root = unbuilt(2);
    expect((await inShell(root, 'script -qc "$RUN check --offline" /dev/null')).stdout).toContain("\x1b[31m");
    expect((await inShell(root, "$RUN check --offline")).stdout).toMatch(/^[ -~\n]+$/);
  });
});
