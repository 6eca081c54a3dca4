// A wait that never ends must fail with a message that helps.
import { expect, test, vi } from "vitest";
import { scratch } from "./support/files";
import { connect } from "./support/lsp";
import { exec } from "./support/programs";
import { gemset, project } from "./support/project";

/** Starts the wait, and moves the clock past its deadline once `ready` has resolved. */
async function failureOf(start, ready = async () => {}) {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  const waiting = start();
  await ready(waiting);
  vi.runOnlyPendingTimers();
  vi.useRealTimers();
  return waiting.catch(({ message }) => message);
}

test("a wait for the language server shows its condition and the diagnostics", async () => {
  const client = await connect(scratch({ ...project(["rack 3.1.16"]), "gemset.nix": gemset(["rack 3.1.8"]) }));
  await client.type("gemset.nix");
  const message = await failureOf(() => client.until(() => client.codes("gemset.nix").includes("no-such-rule")));
  expect(message).toMatch(/^Waited \d+ s for .*no-such-rule[^]*gemset\.nix[^]*stale-gemset/);
});

test("a program that does not end is stopped, and its output is shown", async () => {
  let run;
  const message = await failureOf(
    () => (run = exec("sh", ["-c", "printf 'half %s' way; exec sleep 600"])),
    ({ child }) => new Promise((resolve) => child.stdout.once("data", resolve)),
  );
  expect([message, run.child.killed]).toEqual([expect.stringMatching(/Last seen:\nhalf way$/), true]);
});
