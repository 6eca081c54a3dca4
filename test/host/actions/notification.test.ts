import { expect, test } from "vitest";
import { sentencesOf } from "../../../server/src/core/text/sentences";
import { describeForNotification } from "../../../server/src/host/actions/reports/notification";

const changed = (gem, more = {}) => ({ kind: "changed", gem, detail: "", file: "/p/gemset.nix", ...more });
const stale = (amount) => Array.from({ length: amount }, (_, index) => changed(`g${index}`, { isOnlyInGemset: true }));
const result = (text) => [{ text: "Locked for Ruby 3.3." }, { text, isResult: true }];
const EMPTY = { root: "/p", changes: [], tracking: [], gems: [], notes: [], advice: [], warnings: [], failures: [] };
const UPDATED = "Updated puma from 6.4.2 to 6.6.1.";

test.each([
  [{ notes: result(UPDATED), gems: [changed("puma")] }, { gem: "puma" }, UPDATED],
  [
    { notes: result(UPDATED), gems: [changed("puma"), ...stale(36)] },
    { gem: "puma" },
    `${UPDATED} 36 other gemset entries were out of date, and are now fixed.`,
  ],
  [
    { notes: result(UPDATED), gems: [changed("puma"), changed("nio4r")] },
    { gem: "puma" },
    `${UPDATED} With it, nio4r was updated.`,
  ],
  [{ notes: result("Updated 2 gems."), gems: [changed("a"), changed("b")] }, {}, "Updated 2 gems."],
  [{ gems: stale(36) }, { done: "Regenerated the gemset." }, "Regenerated the gemset. 36 gems were updated."],
  [
    { warnings: ["A hash was not verified. Go online."], gems: stale(2) },
    {},
    "Changed gemset.nix. A hash was not verified.",
  ],
  [
    { failures: ["Bundler failed. Sorry.\nIts output"] },
    { verdict: "1 error is left." },
    "Bundler failed. 1 error is left.",
  ],
  [{ changes: [] }, { done: "Regenerated the gemset." }, "No file needed a change."],
])("a report %#", (report, outcome, text) => {
  expect(describeForNotification({ ...EMPTY, changes: [{ path: "/p/gemset.nix" }], ...report }, outcome)).toBe(text);
});

test("a sentence does not end in a version, a file name, a quote or brackets", () => {
  expect(sentencesOf(`rack 3.1.8 is in gemset.nix (e.g. twice). "a. b" ran! Is it so? It ends with:\nmore`)).toEqual([
    "rack 3.1.8 is in gemset.nix (e.g. twice).",
    '"a. b" ran!',
    "Is it so?",
    "It ends with.",
  ]);
});
