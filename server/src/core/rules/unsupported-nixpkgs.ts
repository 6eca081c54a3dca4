import { optionalFix } from "../fixes/fix";
import { environmentsOf } from "../project/environment/environment";
import { addressesOf } from "../project/environment/pin-addresses";
import { endOfSupport, RELEASE_NAMES } from "../ruby/nixpkgs-releases";
import type { Rule } from "./rule";

export const unsupportedNixpkgs: Rule = {
  id: "unsupported-nixpkgs",
  summary: "The pinned release of nixpkgs no longer gets updates.",
  *check(project) {
    const newest = RELEASE_NAMES.at(-1) ?? "";
    for (const environment of environmentsOf(project)) {
      const [pin, second] = environment.nixpkgs.pins;
      const release = project.upgrade?.nixpkgs ?? pin?.branch ?? "";
      const end = endOfSupport(release);
      if (!pin?.file || second || !(end <= project.facts.now()) || !/^\d/.test(release)) continue;
      const lastDay = new Date(end - 1).toISOString().slice(0, 10);
      const action = { name: "upgrade", nixpkgs: newest } as const;
      yield {
        severity: "information",
        gems: [],
        names: [release],
        at: addressesOf(project.files, pin)[0]?.at ?? environment.at,
        message: `nixpkgs ${release} has been out of support since ${lastDay}, so its Ruby and libraries get no more security updates.`,
        fixes: [
          release < newest
            ? optionalFix(`upgrade-nixpkgs:${newest}`, `Upgrade to nixpkgs ${newest}`, [], action)
            : undefined,
        ],
      };
    }
  },
};
