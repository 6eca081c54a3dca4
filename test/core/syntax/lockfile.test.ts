import { expect, test } from "vitest";
import { parseBundlerConfig } from "../../../server/src/core/syntax/bundler-config";
import { parseLockfile } from "../../../server/src/core/syntax/lockfile";
import { dedent } from "../../support/files";
import { digest } from "../../support/project";

const source = (text) => ({ path: "/Gemfile.lock", text: dedent(text), encoding: "utf8" });

test("Bundler 1 has several remotes in one section, and may lack BUNDLED WITH", () => {
  const file = source(`
    GEM
      remote: https://a.example/
      remote: https://b.example/
      specs:
        rack (1.6.0.beta-x86-mingw32)
          a (>= 1, < 2)

    DEPENDENCIES
      rack (= 1.6.0.beta)!
  `);
  const { specs, dependencies, parseError } = parseLockfile(file);
  expect(parseError).toBeUndefined();
  expect(specs).toMatchObject([
    {
      version: "1.6.0.beta",
      platform: "x86-mingw32",
      source: { remotes: { length: 2 } },
      dependencies: [{ requirement: { length: 2 } }],
    },
  ]);
  expect(file.text.slice(specs[0].versionAt.start, specs[0].versionAt.end)).toBe("1.6.0.beta-x86-mingw32");
  expect(dependencies.get("rack").pinned).toBe(true);
});

test("Bundler 4 has its own checksum and a two-space indent, and unknown sections are skipped", () => {
  const lockfile = parseLockfile(
    source(`
    DEPENDENCIES

    FUTURE
      anything at all

    CHECKSUMS
      bundler (4.0.1) sha256=${digest("bundler")}
      own (1.0)
      rack (3.0-java) sha512=00,sha256=${Buffer.from(digest("rack"), "hex").toString("base64")}

    RUBY VERSION
      ruby 3.4.1

    BUNDLED WITH
      4.0.1
  `),
  );
  expect(lockfile).toMatchObject({
    parseError: undefined,
    rubyVersion: { value: "ruby 3.4.1" },
    bundledWith: { value: "4.0.1" },
  });
  expect([...lockfile.checksums].map(([name, { value }]) => [name, value])).toEqual([
    ["bundler-4.0.1", digest("bundler")],
    ["rack-3.0-java", digest("rack")],
  ]);
});

test("a half-typed line is a problem on that line, and the others are still read", () => {
  const file = source("GEM\n  specs:\n    a (1.\n    b (1)\n\nDEPENDENCIES\n");
  expect(parseLockfile(file)).toMatchObject({ parseError: { at: { start: 17, end: 22 } }, specs: [{ name: "b" }] });
});

test(".bundle/config has keys with colons, and values with or without quotes", () => {
  const config = parseBundlerConfig(
    source(
      "---\r\nBUNDLE_MIRROR__HTTPS://RUBYGEMS__ORG/: \"http://m/#x\"\r\nBUNDLE_GEMS__MY-CO__COM: a:b # note\r\nBUNDLE_FROZEN: 'true'",
    ),
  );
  expect(Object.fromEntries([...config].map(([key, { value }]) => [key, value]))).toEqual({
    "BUNDLE_MIRROR__HTTPS://RUBYGEMS__ORG/": "http://m/#x",
    BUNDLE_GEMS__MY___CO__COM: "a:b",
    BUNDLE_FROZEN: "true",
  });
});
