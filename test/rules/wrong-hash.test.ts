import { expect, test } from "vitest";
import { verdicts } from "../support/findings";
import { base32, digest, project } from "../support/project";
import { checkFixes } from "./fix-check";

const other = () => digest("other");

test("a hash that differs from the locked checksum is replaced", async () => {
  const fixed = await checkFixes(project(["rack 3.1.16"], { checksums: digest, hashes: other }), "wrong-hash");
  expect(fixed["Fill in the hash of rack"]["gemset.nix"]).toContain(base32(digest("rack-3.1.16")));
});

test("with nothing to compare, it is not judged", async () => {
  expect(await verdicts(project(["rack 3.1.16"], { hashes: other }))).toEqual([]);
});
