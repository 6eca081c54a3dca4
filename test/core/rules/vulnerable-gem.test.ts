import { expect, test, vi } from "vitest";
import { hoverOn } from "../../../server/src/core/features/hover";
import { versionHints } from "../../../server/src/core/features/inline-status";
import { analyse } from "../../../server/src/core/rules/analyse";
import { advisory, database } from "../../support/advisories";
import { open } from "../../support/findings";
import { project } from "../../support/project";
import { factsOf, filesOf, worldOf } from "../../support/random-registry";

async function opened(files, advisories, facts = {}) {
  vi.stubEnv("BUNDLER_AUDIT_DB", database(...advisories));
  const { workspace, projects } = await open(files, { facts });
  const [{ layout }] = projects;
  await workspace.registryOf(layout).advisories.load(projects[0]);
  return workspace.projectOf(layout);
}

async function messagesOf(files, ...advisories) {
  const { findings } = analyse(await opened(files, advisories));
  return findings.flatMap(({ rule, severity, message }) =>
    rule === "vulnerable-gem" ? `${severity}: ${message}` : [],
  );
}

const FILES = project(["rack 2.2.3", "web 1.0 rack"]);

test("one advisory is described, and several are listed with the oldest version that fixes them", async () => {
  const first = advisory("rack", 1, ["~> 2.1.9", "~> 2.2.8, >= 2.2.8.1", ">= 3.0.9"], "cvss_v3: 7.5\n");
  expect(await messagesOf(FILES, first)).toEqual([
    "information: rack 2.2.3 (needed by web) has a known vulnerability. CVE-2099-1 (high): Flaw 1 in rack. Version 2.2.8.1 fixes it. See https://example.org/1",
  ]);
  expect(await messagesOf(FILES, first, advisory("rack", 2, [">= 3.0.1"]))).toEqual([
    "information: rack 2.2.3 (needed by web) has 2 known vulnerabilities: CVE-2099-1 and CVE-2099-2. Version 3.0.9 fixes them.",
  ]);
  expect((await messagesOf(FILES, advisory("rack", 3, [])))[0]).toContain("No newer version is known to be patched.");
});

test("a patched, unaffected or ignored version is not reported", async () => {
  expect(await messagesOf(FILES, advisory("rack", 1, ["~> 2.2.3", ">= 3"]))).toEqual([]);
  expect(await messagesOf(FILES, advisory("rack", 1, [">= 3.1"], 'unaffected_versions:\n  - "< 3"\n'))).toEqual([]);
  for (const id of ["CVE-2099-1", "GHSA-aaaa-bbbb-cccc"]) {
    const files = { ...FILES, ".bundler-audit.yml": `ignore:\n  - ${id} # Not used here\n` };
    expect(await messagesOf(files, advisory("rack", 1, [">= 3"], "ghsa: aaaa-bbbb-cccc\n"))).toEqual([]);
  }
});

test("an advisory for JRuby is reported only where the lockfile is for JRuby too", async () => {
  const own = advisory("rack", 1, [">= 3"], "platform: jruby\n");
  expect(await messagesOf(FILES, own)).toEqual([]);
  expect(await messagesOf(project(["rack 2.2.3"], { platforms: ["java", "ruby"] }), own)).toHaveLength(1);
});

async function hoverIn(wanted, lines, ...advisories) {
  const world = worldOf(wanted, ...lines);
  const it = await opened(filesOf(world, { versions: world.versions }), advisories, factsOf(world));
  return { it, hover: hoverOn(it, [], "a", ({ version, isPatch }) => (isPatch ? `patch:${version}` : "update")) };
}

const RELEASES = ["a 1.0", "a 1.1", "a 1.2", "a 1.3", "a 2.0", "a 2.1"];

test("the hover links to the advisory, and offers the oldest patched release", async () => {
  const { hover, it } = await hoverIn({ a: ">= 0" }, RELEASES, advisory("a", 1, [">= 1.1.5"]));
  expect(hover).toContain(
    "- Patched: `1.2` · [Update to 1.2](patch:1.2)\n- [CVE-2099-1](https://example.org/1): Flaw 1 in a",
  );
  expect(versionHints(it, it.layout.gemfile)).toMatchObject([
    { label: "1.0 → 2.1 ⚠ vulnerable", tooltip: { markdown: expect.stringContaining("https://example.org/1") } },
  ]);
});

test("the hover skips a release with another advisory, and tells what the requirement leaves unfixed", async () => {
  const later = advisory("a", 2, [">= 1.3"], 'unaffected_versions:\n  - "< 1.1"\n');
  const { hover } = await hoverIn(
    { a: "< 2" },
    RELEASES,
    advisory("a", 1, [">= 1.1"]),
    later,
    advisory("a", 3, [">= 2"]),
  );
  expect(hover).toContain("- Partly patched (1 left): `1.3` · [Update to 1.3](patch:1.3)");
  expect(hover).toContain(
    "- Patched: `2.0`, but the Gemfile requires `a < 2` · [Raise to `< 3` and update](patch:2.0)",
  );
});

test("a gem that another one pins is updated with it, and the inlay of that one says so", async () => {
  const lines = [...RELEASES, ...["1.0", "1.1", "1.2", "1.3"].map((it) => `frame ${it}: a = ${it}`)];
  const { hover, it } = await hoverIn({ frame: ">= 0" }, lines, advisory("a", 1, [">= 1.2"]));
  expect(hover).toContain("- Patched: `1.2`, with `frame 1.2` · [Update to 1.2](patch:1.2)");
  expect(versionHints(it, it.layout.gemfile)[0].label).toBe("1.0 → 1.3 ⚠ needs vulnerable a");
  const held = await hoverIn({ frame: "< 1.2" }, lines, advisory("a", 1, [">= 1.2"]));
  expect(held.hover).toMatch(/- Patched: `1.2` needs `frame >= 1.2`, but the Gemfile requires `frame < 1.2`$/m);
});

test("an advisory cannot put a command or markup into the hover", async () => {
  const text = 'title: "[x](command:evil) <b>"\nurl: command:evil\n';
  const { hover } = await hoverIn({ a: ">= 0" }, RELEASES, { "gems/a/X.yml": text });
  expect(hover).toContain("- X: \\[x\\](command:evil) \\<b\\>");
});
