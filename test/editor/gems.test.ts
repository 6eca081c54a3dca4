import { join } from "node:path";
import { advisory, database, servedFrom } from "../support/advisories";
import { scratch } from "../support/files";
import { commitAll, has } from "../support/programs";
import { filesOf, gemsOf, SIDEKIQ } from "../support/random-registry";
import { registry } from "../support/registry";
import { editorSuite } from "./launch";

editorSuite(
  "gems",
  async () => {
    const server = await registry(
      gemsOf({ releases: [...SIDEKIQ.releases, { name: "puma", version: "6.4.3", needs: {} }] }),
    );
    const origin = database(advisory("puma", 1, [">= 6.4.3"], "cvss_v3: 7.5\n"), advisory("puma", 2, [">= 6.4.3"]));
    await commitAll(origin);
    const env = { BUNDLER_AUDIT_DB: join(scratch(), "advisories"), BUNDLE_RETRY: "0", ...servedFrom(origin) };
    return { folders: [scratch(filesOf(SIDEKIQ, { ...server.options, versions: SIDEKIQ.versions }))], env };
  },
  { skip: !has("bundle", "git"), needsPage: true },
);
