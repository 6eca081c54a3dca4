import { expect, test } from "vitest";
import { readLockFailure } from "../../../server/src/core/explain/lock-failure";
import { dedent } from "../../support/files";

const TREE = 'Bundler could not find compatible versions for gem "rack":';
const REASONS = "Could not find compatible versions\n";

// As Bundler 2.3.15 and 2.6.7 print them.
// prettier-ignore
test.each([
  [`${TREE}\n  In snapshot (Gemfile.lock):\n    rack (= 3.0)\n\n  In Gemfile:\n    rack (>= 3)\n\n    old was resolved to 1.0, which depends on\n      rack (< 3, >= 1)`,
    "Two requirements on rack conflict. old 1.0 requires rack < 3, >= 1, but the Gemfile requires rack >= 3."],
  [`${TREE}\n  In snapshot (Gemfile.lock):\n    rack (= 3.0)\n\n  In Gemfile:\n    old was resolved to 1.0, which depends on\n      rack (< 3)`,
    "Two requirements on rack conflict. old 1.0 requires rack < 3, but the lockfile has rack 3.0."],
  [`${TREE}\n  In Gemfile:\n    new was resolved to 1.1, which depends on\n      rack (~> 3.0)\n\n    top was resolved to 1.0, which depends on\n      old (= 1.0) was resolved to 1.0, which depends on\n        rack (< 3, >= 1)`,
    "Two requirements on rack conflict. new 1.1 requires rack ~> 3.0, but old 1.0 requires rack < 3, >= 1."],
  [`${TREE}\n  In Gemfile:\n    lost was resolved to 1.0, which depends on\n      rack (>= 7)\n\nCould not find gem 'rack (>= 7)', which is required by gem 'lost', in rubygems`,
    "lost 1.0 requires rack >= 7, but no such release was found."],
  ["Bundler found conflicting requirements for the Ruby\0 version:\n  In Gemfile:\n    Ruby\0\n\n    future was resolved to 1.0, which depends on\n      Ruby\0 (>= 9.0)",
    "A gem does not run on this Ruby. future 1.0 requires Ruby >= 9.0, but the project has another Ruby."],
  [REASONS + dedent(`
    Because every version of old depends on rack >= 1, < 3
      and Gemfile depends on rack >= 3,
      old cannot be used.
    So, because Gemfile depends on old >= 0,
      version solving has failed.`),
    "Two requirements on rack conflict. old requires rack >= 1, < 3, but the Gemfile requires rack >= 3."],
  [REASONS + dedent(`
    Because every version of top depends on old = 1.0
      and every version of old depends on rack >= 1, < 3,
      every version of top requires rack >= 1, < 3.
    And because every version of new depends on rack ~> 3.0,
      every version of top is incompatible with new >= 0.
    So, because Gemfile depends on new >= 0
      and Gemfile depends on top >= 0,
      version solving has failed.`),
    "Two requirements on rack conflict. old requires rack >= 1, < 3, but new requires rack ~> 3.0."],
  [REASONS + dedent(`
    Because every version of future depends on Ruby >= 9.0
      and Gemfile depends on future >= 0,
      Ruby >= 9.0 is required.
    So, because current Ruby version is = 3.3.8,
      version solving has failed.`),
    "A gem does not run on this Ruby. future requires Ruby >= 9.0, but the project has Ruby 3.3.8."],
  [REASONS + dedent(`
    Because every version of lost depends on rack >= 7
    and rack >= 7 could not be found in rubygems repository http://127.0.0.1:8911/
    or installed locally,
      lost cannot be used.
    So, because Gemfile depends on lost >= 0,
      version solving has failed.`),
    "lost requires rack >= 7, but no such release was found."],
])("a conflict names what conflicts: %#", (output, cause) => {
  expect(readLockFailure(output)).toEqual({ kind: "other", cause });
});
