import { existsSync } from "node:fs";
import { join, relative } from "node:path";
import { expect } from "vitest";
import { analyse } from "../../../server/src/core/rules/analyse";
import { applyFix } from "../../../server/src/host/actions/fixing/apply-fix";
import { patchOf } from "../../../server/src/host/actions/reports/git-patch";
import { applyPlan, runAction } from "../../../server/src/host/actions/plans/run-action";
import { reversed } from "../../../server/src/host/actions/plans/plan";
import { read, ROOT, scratch, snapshot, workTree } from "../../support/files";
import { open } from "../../support/findings";
import { privateNix } from "../../support/nix";
import { git, has, must } from "../../support/programs";

const hasNix = has("nix-instantiate");
const hasGit = has("git");
const LISTED_IDS = read(ROOT, "docs/fix-ids.md").match(/(?<=`)[a-z][a-z\d-]+(?=[:`])/g);
const SILENCERS = /^(Ignore|Turn off) /;

const errorsIn = (findings) =>
  findings.filter(({ severity }) => severity === "error").map(({ rule, gems }) => `${rule} ${gems}`);

/** A line that holds only a string, such as a URL, has no place to break. */
const longLinesIn = (text) =>
  text.split(/\r?\n/).filter((it) => it.length > 100 && !/^\s*(url = )?"[^"]*";?$/.test(it));

const gitStatus = (folder) => existsSync(join(folder, ".git")) && git(folder, "status", "--porcelain");

async function tryFix(files, rule, index, options) {
  const folder = scratch(files);
  await options.prepare?.(folder);
  const { workspace, projects, findings } = await open(folder, options);
  const own = findings.filter((it) => it.rule === rule);
  const fix = own[0].fixes[index];
  const project = projects.find((it) => analyse(it).findings.some((finding) => finding.rule === rule));
  // The archives behind a prefetch lie on a public host. That action has a test of its own.
  const applied = fix.action?.name === "prefetch" ? { ...fix, action: undefined } : fix;
  const around = { workspace, offline: !options.online, signal: new AbortController().signal };
  const before = { files: workTree(folder), status: await gitStatus(folder) };
  const { plan } = await runAction(around, project.layout, (task) => applyFix(task, applied));
  const changed = plan.changes.map(({ path }) => path);
  const fixed = workTree(folder);

  await applyPlan(around, reversed(plan));
  expect({ files: workTree(folder), status: await gitStatus(folder) }, `undoing "${fix.title}"`).toEqual(before);
  if (hasGit && changed.length > 0) {
    await must("git", ["apply", "--whitespace=nowarn"], { cwd: folder, input: patchOf(plan.changes, folder) });
    expect(workTree(folder), `the patch of "${fix.title}"`).toEqual(fixed);
    await applyPlan(around, { ...reversed(plan), tracking: [] });
  }
  await applyPlan(around, plan);

  for (const path of hasNix ? changed.filter((it) => it.endsWith(".nix")) : []) {
    await must("nix-instantiate", ["--parse", relative(folder, path)], { cwd: folder, env: privateNix() });
  }
  for (const name of changed.map((path) => relative(folder, path)).filter((it) => it.endsWith(".nix"))) {
    expect(longLinesIn(read(folder, name)).length, `long lines after "${fix.title}"`).toBeLessThanOrEqual(
      longLinesIn(String(before.files[name])).length,
    );
  }
  const after = (await open(folder, options)).findings;
  // The least cure of an error may leave a hint.
  const isLeft = (it) => it.rule === rule && (it.severity !== "hint" || own[0].severity === "hint");
  expect(after.filter(isLeft).length, `findings after "${fix.title}"`).toBeLessThan(own.length);
  const fresh = errorsIn(after).filter((it) => !errorsIn(findings).includes(it));
  expect(fresh, `new errors after "${fix.title}"`).toEqual([]);
  return { ...snapshot(folder), folder };
}

/**
 * Applies each fix of the rule's first finding to a fresh copy of the files, action and all. After each, every
 * changed Nix file parses in real Nix and has no more lines of over 100 columns,
 * the finding is gone, and no new error appears. Undoing it restores every
 * byte, and real git makes the same files from its patch. Gives the files after each
 * fix that silences nothing, by its title. `online` is for a registry on loopback, and `only` leaves out the
 * fixes whose titles lack that text.
 */
export async function checkFixes(files, rule, options = {}) {
  const folder = scratch(files);
  await options.prepare?.(folder);
  const finding = (await open(folder, options)).findings.find((it) => it.rule === rule);
  expect(finding, `a finding of ${rule}`).toBeDefined();
  const results = {};
  expect(new Set(finding.fixes.map(({ id }) => id)).size, "different ids").toBe(finding.fixes.length);
  for (const [index, { id, title, kind }] of finding.fixes.entries()) {
    expect(LISTED_IDS, "docs/fix-ids.md").toContain(id.split(":")[0]);
    expect(kind === "silence").toBe(SILENCERS.test(title));
    if (!title.includes(options.only ?? "")) continue;
    const result = await tryFix(files, rule, index, options);
    if (kind !== "silence") results[title] = result;
  }
  return results;
}

/** The rule's findings, as "severity gem...". */
export async function found(files, rule, options = {}) {
  const { findings } = await open(files, options);
  return findings.filter((it) => it.rule === rule).map(({ severity, gems }) => [severity, ...gems].join(" "));
}
