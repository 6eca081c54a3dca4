import { expect, test } from "vitest";
import { raiseRequirement } from "../../../server/src/core/fixes/raise-requirement";
import { applyEdits } from "../../../server/src/core/text/edit";
import { open } from "../../support/findings";

async function raised(line, version) {
  const { projects } = await open({ Gemfile: line });
  const raise = raiseRequirement(projects[0], "a", version);
  return raise && applyEdits(line, raise.edits);
}

test.each([
  ['"~> 6.4"', "7.0.4", '"~> 7.0"'],
  ["'~> 4.3.2'", "4.4.1", "'~> 4.4.1'"],
  ['"~> 7.1.3", ">= 7.1.3.4"', "8.0.2", '"~> 8.0.2"'],
  ['"~> 1"', "2.5", '"~> 2"'],
  ['"1.2.3"', "1.3.0", '"1.3.0"'],
  ['"= 1.2.3"', "1.3.0", '"= 1.3.0"'],
  ['">= 3", "< 4.0"', "5.1.0", '">= 3", "< 6.0"'],
  ['"< 4.1"', "4.3.2", '"< 4.4"'],
  ['"<= 2"', "2.1", '"<= 2.1"'],
])("%s for %s becomes %s", async (before, version, after) => {
  expect(await raised(`gem "a", ${before}, require: false # why\n`, version)).toBe(
    `gem "a", ${after}, require: false # why\n`,
  );
});

test.each([
  'v = "~> 1.0"\ngem "a", v',
  'v = 1\ngem "a", "~> #{v}.0"',
  '%w[a b].each { |it| gem it, "~> 1.0" }',
  'gem "a"',
])("%s is left alone", async (line) => expect(await raised(line, "2.0")).toBeUndefined());
