import { setArgument } from "../fixes/call-arguments";
import { safeFix } from "../fixes/fix";
import { configureGem } from "../fixes/overrides";
import { configures } from "../project/discovery/gem-config";
import { groupBy } from "../text/collections";
import { addressOf } from "../text/urls";
import { listOf } from "../text/words";
import { note, type Rule } from "./rule";

/**
 * Its fix lets both checkouts in, since they are the same. bundlerApp takes a priority instead.
 *
 *   Before: bundlerEnv { … }
 *   After:  bundlerEnv { … ignoreCollisions = true; }
 */
export const gitCollision: Rule = {
  id: "git-collision",
  summary: "Two gems come from one git repository.",
  *check({ bundles }) {
    for (const bundle of bundles) {
      const { call, builder, gemConfig } = bundle;
      if (call ? call.toleratesCollisions !== false : builder === "ruby-nix") continue;
      const checkouts = [...bundle.entries.values()].flatMap(({ name, nameAt, source }) => {
        const { type, url, rev } = source?.value ?? {};
        if (type?.value !== "git" || !url?.value || bundle.buildStatusOf(name) === "skipped") return [];
        const isSettled = configures(gemConfig, name, "meta", "postInstall") !== false;
        return isSettled ? [] : { name, nameAt, checkout: `${addressOf(url.value)} ${rev?.value}` };
      });
      for (const [first, ...others] of groupBy(checkouts, ({ checkout }) => checkout).values()) {
        if (others.length === 0) continue;
        const gems = [first, ...others].map(({ name }) => name);
        const priority = () => [`meta.priority = ${5 + others.length};`];
        yield {
          severity:
            call && gems.filter((gem) => bundle.buildStatusOf(gem) === "built").length > 1 ? "error" : "warning",
          gems,
          at: call?.at ?? first.nameAt,
          message: `${listOf(gems)} come from one git repository. Each installs its checkout at the same path, so Nix stops on a collision.`,
          related: [first, ...others].slice(0, 5).map(({ name, nameAt }) => note(nameAt, `The entry for ${name}`)),
          fixes: [
            call?.builder === "bundlerApp"
              ? safeFix(
                  `lower-priority:${first.name}`,
                  `Give ${first.name} a lower priority`,
                  configureGem(call, first.name, priority),
                )
              : safeFix(
                  "ignore-collisions",
                  "Set ignoreCollisions",
                  call && setArgument(call, "ignoreCollisions", () => "true"),
                ),
          ],
        };
      }
    }
  },
};
