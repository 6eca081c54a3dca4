// Small random registries, each with a project that is locked at 1.0, for the tests of Update.
import fc from "fast-check";
import { parseCompactIndex } from "../../server/src/core/syntax/compact-index";
import { gem } from "./gems";
import { gemset, shellNix } from "./project";

const NAMES = ["ant", "bee", "cat", "dog", "eel"];
const VERSIONS = ["0.5", "1.0", "2.0", "3.0"];
const MET_BY_LOCKED = [">= 0", ">= 0", "= 1.0", "< 2", "< 3", "!= 2.0"];
const ANY = [...MET_BY_LOCKED, ">= 2", ">= 2", "= 2.0", ">= 3", "< 1"];

function release(name, version) {
  const requirement = fc.constantFrom(...(version === "1.0" ? MET_BY_LOCKED : ANY));
  const later = NAMES.slice(NAMES.indexOf(name) + 1);
  return fc.record({
    name: fc.constant(name),
    version: fc.constant(version),
    needs: fc.dictionary(fc.constantFrom(...later, name), requirement, { maxKeys: 3 }).map((all) => {
      const { [name]: itself, ...others } = all;
      return others;
    }),
    ruby: fc.constantFrom(">= 0", ">= 0", ">= 2.0", ">= 0", ">= 0", version > "1.0" ? ">= 9.0" : ">= 0"),
  });
}

/** `wanted` has the Gemfile's requirements, and `target` is the locked gem to update. */
export const worlds = fc
  .record({
    releases: fc.tuple(...NAMES.flatMap((name) => VERSIONS.map((version) => release(name, version)))),
    wanted: fc.dictionary(fc.constantFrom(...NAMES), fc.constantFrom(...MET_BY_LOCKED), { maxKeys: 3 }),
    pick: fc.constantFrom(0, 0, 1, 1, 2),
  })
  .map(({ releases, wanted: others, pick }) => {
    const wanted = { ant: ">= 0", ...others };
    const locked = reachable({ releases }, Object.keys(wanted), () => "1.0").sort();
    return { releases, wanted, locked, target: locked[pick % locked.length] };
  });

export function releaseIn({ releases }, name, version) {
  return releases.find((it) => it.name === name && it.version === version);
}

/** These gems and all that they need, at the versions that `versionOf` gives. */
export function reachable(world, names, versionOf) {
  const found = new Set(names);
  for (const name of found) for (const it of Object.keys(releaseIn(world, name, versionOf(name)).needs)) found.add(it);
  return [...found];
}

const textOf = ({ name, version, needs }) => [name, version, ...Object.keys(needs).sort()].join(" ");

export function gemsOf({ releases }) {
  return releases.map((it) => gem(textOf(it), { requirements: it.needs, ruby: it.ruby }));
}

/** What is known about gems once every index is loaded, for `open`. */
export function factsOf({ releases }) {
  const lineOf = ({ version, needs, ruby }) =>
    `${version} ${Object.entries(needs).map(([name, range]) => `${name}:${range.replaceAll(", ", "&")}`)}|ruby:${ruby ?? ">= 0"}`;
  const indexOf = (name) =>
    parseCompactIndex(releases.flatMap((it) => (it.name === name ? lineOf(it) : [])).join("\n"));
  const indexes = new Map([...new Set(releases.map(({ name }) => name))].map((name) => [name, indexOf(name)]));
  return { releasesOf: (name) => indexes.get(name) };
}

/** The project's files. Each gem in `locked` is at 1.0, unless `versions` says otherwise. */
export function filesOf(world, options = {}) {
  const { remote = "https://rubygems.org", versions = {} } = options;
  const item = (margin) => (pair) => `${margin}${pair[0]}${pair[1] === ">= 0" ? "" : ` (${pair[1]})`}\n`;
  const items = (all, margin) => Object.entries(all).sort().map(item(margin)).join("");
  const locked = world.locked.map((name) => releaseIn(world, name, versions[name] ?? "1.0"));
  const specs = locked.map(({ name, version, needs }) => `    ${name} (${version})\n${items(needs, "      ")}`);
  const lines = Object.entries(world.wanted).map(([name, range]) =>
    range === ">= 0" ? `gem "${name}"\n` : `gem "${name}", "${range}"\n`,
  );
  return {
    Gemfile: `source "${remote}"\n${lines.join("")}`,
    "Gemfile.lock": `GEM\n  remote: ${remote}/\n  specs:\n${specs.join("")}\nPLATFORMS\n  ruby\n\nDEPENDENCIES\n${items(world.wanted, "  ")}\nBUNDLED WITH\n   2.3.15\n`,
    "gemset.nix": gemset(locked.map(textOf), options),
    "shell.nix": shellNix("ruby = ruby_3_3;"),
  };
}

/** A world from lines such as "sidekiq 6.6.0: redis >= 5; Ruby >= 3". Each gem is locked at the first of its lines. */
export function worldOf(wanted, ...lines) {
  const releases = lines.map((line) => {
    const [head, rest = ""] = line.split(": ");
    const [name, version] = head.split(" ");
    const pairs = rest.split("; ").flatMap((it) => (it ? [it.split(/ (.*)/, 2)] : []));
    const { Ruby: ruby, ...needs } = Object.fromEntries(pairs.map(([gem, range = ">= 0"]) => [gem, range]));
    return { name, version, needs, ruby };
  });
  const versions = Object.fromEntries(releases.toReversed().map(({ name, version }) => [name, version]));
  const locked = reachable({ releases }, Object.keys(wanted), (name) => versions[name]).sort();
  return { releases, wanted, locked, versions };
}

/** As in real life, but with only the releases that matter. */
export const SIDEKIQ = worldOf(
  { sidekiq: "~> 6.5", redis: "< 5", puma: "~> 6.4" },
  "sidekiq 6.5.5: redis >= 4.5",
  "sidekiq 6.5.12: redis >= 4.5",
  "sidekiq 6.6.0: redis >= 5",
  "sidekiq 7.3.9: redis >= 5",
  "redis 4.8.1",
  "redis 5.4.0",
  "puma 6.4.2",
  "puma 6.6.1",
  "puma 6.7.0: Ruby >= 3.4",
);
