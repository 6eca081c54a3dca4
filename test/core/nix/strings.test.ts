// The static evaluator's strings, held to real Nix.
import fc from "fast-check";
import { expect, test } from "vitest";
import { Evaluator, NO_FILES } from "../../../server/src/core/nix/evaluate";
import { asString } from "../../../server/src/core/nix/value";
import { parseNix } from "../../../server/src/core/syntax/nix";
import { scratch } from "../../support/files";
import { evaluate } from "../../support/nix";
import { has } from "../../support/programs";

function ours(text) {
  const file = parseNix({ path: "/a.nix", text, encoding: "utf8" });
  return asString(new Evaluator(NO_FILES).evaluate(file.root, { file }));
}

async function assertAsNix(texts) {
  const folder = scratch({ "all.nix": `[\n${texts.map((it) => `(${it})`).join("\n")}\n]` });
  const theirs = await evaluate(folder, "import ./all.nix");
  expect(texts.map((text) => [text, ours(text)])).toEqual(texts.map((text, index) => [text, theirs[index]]));
}

test.skipIf(!has("nix-instantiate"))("indented strings lose their margin", async () => {
  const pieces = fc.array(fc.constantFrom("\n", "\n", " ", "  ", "a", "\t", '${"x"}', "''$"), { maxLength: 12 });
  await assertAsNix(fc.sample(pieces, { seed: 12, numRuns: 500 }).map((it) => `''${it.join("")}''`));
});

test.skipIf(!has("nix-instantiate"))("the functions that read a version", async () => {
  await assertAsNix([
    'builtins.head (builtins.match "([^\\n]*).*" "ruby-3.3.5\\n")',
    'builtins.elemAt (builtins.match "[[:space:]]*(ruby-)?([0-9.]+)[[:space:]]*" " 3.3.5\\n") 1',
    'builtins.replaceStrings [ "." "\\n" ] [ "_" "" ] "3.3\\n"',
    'builtins.concatStringsSep "_" (builtins.splitVersion "3.4.0-rc1")',
    'builtins.substring 0 3 "3.4.2"',
    '(builtins.mapAttrs (name: it: name + it) { a = "b"; }).a',
  ]);
});

test("a pattern that could take for ever is not tried", () => {
  expect(ours(`builtins.head (builtins.match "(a+)+b" "${"a".repeat(60)}")`)).toBeUndefined();
});
