import { configures } from "../project/discovery/gem-config";
import { groupBy } from "../text/collections";
import { addressOf } from "../text/urls";
import { listOf } from "../text/words";
import { ignoreCollisions, lowerPriority } from "./collisions/fixes";
import { note, type Rule } from "./rule";

/**
 * Its fix allows the collision, since both checkouts are the same. For bundlerApp, it sets a priority instead.
 *
 *   Before: bundlerEnv { … }
 *   After:  bundlerEnv { … ignoreCollisions = true; }
 */
export const gitCollision: Rule = {
  id: "git-collision",
  summary: "Two gems come from the same git repository, so their files collide.",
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
        yield {
          severity:
            call && gems.filter((gem) => bundle.buildStatusOf(gem) === "built").length > 1 ? "error" : "warning",
          gems,
          at: call?.at ?? first.nameAt,
          message: `${listOf(gems)} come from the same git repository, so Nix stops with a collision. Each gem installs its copy of the repository at the same path.`,
          related: [first, ...others].slice(0, 5).map(({ name, nameAt }) => note(nameAt, `${name} is listed here`)),
          fixes: [
            call?.builder === "bundlerApp"
              ? lowerPriority(call, first.name, 5 + others.length)
              : ignoreCollisions(call),
          ],
        };
      }
    }
  },
};
