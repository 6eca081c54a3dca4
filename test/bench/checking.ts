import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { scratch } from "../support/files";
import { EDITS, timeOfEdit } from "./edits";
import { coldCheck, inStarts, median, medians, ms, nodeStart, ratio, report, startServer, timeOf } from "./measure";
import { FILES, sized } from "./projects";

/** How long a person takes from one key to the next. */
const TYPING_PAUSE_MS = 150;

test("a cold check", async () => {
  const { node, check, bare, tenfold } = await medians(31, {
    node: nodeStart,
    check: coldCheck(scratch(FILES)),
    bare: coldCheck(scratch(FILES), { BUNDLER_AUDIT_DB: scratch() }),
    tenfold: coldCheck(scratch(sized(3000))),
  });
  report(
    "Checking",
    ["", "Time", "Starts of Node", "Goal"],
    [
      ["`node -e 0`", ms(node), "1"],
      ["`check --offline` on 300 gems", ms(check), ratio(check, node), "5 or less"],
      ["The same, without an advisory database", ms(bare), ratio(bare, node)],
      ["On 3,000 gems", ms(tenfold), ratio(tenfold, node)],
    ],
  );
});

/** Starts a server, opens the file, and gives the times of the first ten edits. */
async function firstEdits(root, edit) {
  const client = await startServer(root);
  await client.type(edit.file);
  const times = [];
  for (let n = 0; n < 10; n++) {
    await sleep(TYPING_PAUSE_MS);
    times.push(await timeOfEdit(client, edit, n));
  }
  client.close();
  return times;
}

test("from an edit to its finding", async () => {
  const root = scratch(FILES);
  const edits = Object.values(EDITS);
  const openings = new Map(edits.map((edit) => [edit, []]));
  const starts = [];
  for (let round = 0; round < 5; round++)
    for (const edit of edits) {
      starts.push(await nodeStart());
      openings.get(edit).push(await firstEdits(root, edit));
    }
  const nodeWhileOpening = median(starts);

  const client = await startServer(root);
  const { node, hover, ...later } = await medians(61, {
    node: nodeStart,
    ...Object.fromEntries(edits.map((edit) => [edit.label, (n) => timeOfEdit(client, edit, n)])),
    hover: (n) => timeOf(async () => expect(await client.at("hover", "Gemfile", `gem|${10_000 + 3 * n}`)).toBeTruthy()),
  });
  client.close();

  const rows = [...openings].map(([{ label }, runs]) => [
    label,
    inStarts(median(runs.map(([first]) => first)), nodeWhileOpening),
    inStarts(median(runs.flat()), nodeWhileOpening),
    inStarts(later[label], node),
  ]);
  report(
    "Editing",
    ["", "The first edit", "The first ten edits", "Later"],
    [...rows, ["A hover", "", "", inStarts(hover, node)]],
  );
});
