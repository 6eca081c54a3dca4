import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { withoutSecrets } from "../../server/src/core/text/secrets";
import { scratch } from "../support/files";
import { has } from "../support/programs";

test.skipIf(!has("bundle")).each(["env", "config list"])("no token is left in the output of bundle %s", (command) => {
  const config = (token) => `---\nBUNDLE_GEMS__EXAMPLE__ORG: "${token}"\n`;
  const cwd = scratch({ Gemfile: "", ".bundle/config": config("s3cret1"), "me (old)/config": config("s3cret2") });
  const env = {
    PATH: process.env.PATH,
    HOME: cwd,
    BUNDLE_USER_HOME: join(cwd, "me (old)"),
    BUNDLE_GEMS__EXAMPLE__ORG: "s3cret3",
  };
  const printed = execFileSync("bundle", command.split(" "), { cwd, env, encoding: "utf8" });
  expect(printed.match(/s3cret\d/g)).toHaveLength(3);
  const shown = withoutSecrets(printed);
  expect(shown).not.toContain("s3cret");
  expect(shown).toMatch(/^gems.example.org\n(?: *Set .*: \(hidden\)\n){3}/m);
});

test("a token is hidden behind a builder's name, and where its line was cut", () => {
  expect(withoutSecrets('gems>   Set for the current command: "s3cr\nnext')).toBe(
    "gems>   Set for the current command: (hidden)\nnext",
  );
});

test("an HTTP address loses any user, since that may be a token, but an SSH address keeps its own", () => {
  expect(withoutSecrets("https://word@example.org/a@b and ssh://git@example.org/a")).toBe(
    "https://example.org/a@b and ssh://git@example.org/a",
  );
});
