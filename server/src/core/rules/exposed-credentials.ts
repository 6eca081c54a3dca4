import { basename } from "node:path";
import { optionalFix } from "../fixes/fix";
import { notableUrlsOf } from "../project/gems/addresses";
import { configKey } from "../syntax/bundler-config";
import { groupBy, unique } from "../text/collections";
import { replace } from "../text/edit";
import { locate, textAt } from "../text/source";
import { credentialSpans, hostOf } from "../text/urls";
import { listOf } from "../text/words";
import { note, type Rule } from "./rule";

/**
 * Its fix takes the login out of all three files.
 *
 *   Before: source "https://USER:PASSWORD@gems.example.org"
 *   After:  source "https://gems.example.org"
 */
export const exposedCredentials: Rule = {
  id: "exposed-credentials",
  summary: "A password or token is written in a URL.",
  *check(project) {
    const secrets = notableUrlsOf(project).flatMap(({ file, url, start }) =>
      credentialSpans(url)
        // An interpolation takes the secret from elsewhere.
        .filter((span) => !/[#$]\{/.test(textAt(url, span)))
        .map((span) => ({
          file,
          host: hostOf(url),
          at: locate(file.path, { start: start + span.start, end: start + span.end }),
        })),
    );
    for (const [host, uses] of groupBy(secrets, (it) => it.host)) {
      const names = unique(uses.map(({ file }) => basename(file.path)));
      const edits = uses.map(({ file, at }) => replace(file, at, ""));
      yield {
        severity: "warning",
        gems: [],
        at: uses[0].at,
        message: `A password or token for ${host} is written in ${listOf(names)}, where other people can read it. It gets committed, and is copied to the Nix store. Put it in ${configKey(host)} for Bundler, and in the file that the netrc-file setting names for Nix.`,
        related: uses.slice(1, 5).map(({ at }) => note(at, "It is also written here")),
        fixes: [optionalFix(`remove-credentials:${host}`, `Remove the credentials for ${host}`, edits)],
      };
    }
  },
};
