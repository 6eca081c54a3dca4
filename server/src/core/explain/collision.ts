import { removeGem } from "../fixes/bundle-actions";
import { asOptional } from "../fixes/fix";
import { asString, attributeOf } from "../nix/value";
import type { Call } from "../project/discovery/call";
import { configures } from "../project/discovery/gem-config";
import { declarationsOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { ignoreCollisions, lowerPriority } from "../rules/collisions/fixes";
import { note } from "../rules/rule";
import { gemNamed, pathGemNamed } from "./gem-lookup";
import { type Diagnosis, lineToEdit, type LogReader, withoutRuby } from "./diagnosis";
import { matchLog } from "./patterns";

interface Owner {
  /** The store path's name, and the file within it. */
  readonly name: string;
  readonly file: string;
  readonly gem?: string;
}

function ownerOf(project: Project, path: string): Owner {
  const [, name = "", file = ""] = /\/[0-9a-z]{32}-([^/]+)\/(.*)/.exec(path) ?? [];
  const isInGemHome = file.startsWith("lib/ruby/gems/");
  // A gem's store path has the Ruby version in its name. Bundler's path does not, nor does a bundle named after a gem.
  const ofGem = withoutRuby(name) === name ? undefined : gemNamed(project, name);
  const ofBundler = isInGemHome && /^bundler-\d/.test(withoutRuby(name)) ? "bundler" : undefined;
  const ofPathGem = !isInGemHome && file.startsWith("lib/") ? pathGemNamed(project, name) : undefined;
  return { name, file: file.replace(/^lib\/ruby\/gems\/[^/]+\//, ""), gem: ofGem ?? ofBundler ?? ofPathGem };
}

function isNameOf(call: Call, storeName: string): boolean {
  const name = storeName.replace(/^wrapped-ruby-/, "");
  const own = ["name", "pname"].flatMap((key) => asString(attributeOf(call.args.force(), key)) ?? []);
  return own.some((it) => it === name || it === name.replace(/-\d.*/, ""));
}

/** The bundle as a whole collides with another package, in a profile or a buildEnv around it. */
function outsideBundle({ layout }: Project, owners: readonly [Owner, Owner]): Diagnosis {
  const [one, other] = owners;
  const at = layout.calls.find((call) => owners.some(({ name }) => isNameOf(call, name)))?.at;
  const message = `${one.name} and ${other.name} both provide ${one.file}, so they cannot be installed together. Wrap one of them in lowPrio.`;
  return /^bin\/bundler?$/.test(one.file)
    ? { rules: ["bundler-version"], gems: [], code: "two-bundle-programs", report: { at, message } }
    : { rules: ["bin-collision"], gems: [], report: { at, message }, replacesFindings: true };
}

export const collision: LogReader = function* ({ text }, project) {
  const { first, second } = matchLog("collision", text) ?? {};
  if (!first || !second) return;
  const one = ownerOf(project, first);
  const other = ownerOf(project, second);
  if (!one.gem || !other.gem || one.gem === other.gem) {
    yield outsideBundle(project, [one, other]);
    return;
  }
  const isDirect = (gem: string) => declarationsOf(project.gemfile, gem).length > 0;
  const isSwapped = one.gem === "bundler" || (isDirect(other.gem) && !isDirect(one.gem));
  const [gem, otherGem] = isSwapped ? [other.gem, one.gem] : [one.gem, other.gem];
  const call = project.bundles[0]?.call;
  const isCheckout = /^(bundler\/gems|cache\/bundler\/git)\//.test(one.file);
  const canLower = call && !isCheckout && configures(call.gemConfig, gem, "meta") === false;
  const canIgnore = call && call.builder !== "bundlerApp" && !call.toleratesCollisions;
  const ignoring = canIgnore ? ignoreCollisions(call) : undefined;
  yield {
    rules: [isCheckout ? "git-collision" : "bin-collision"],
    gems: [gem, otherGem],
    report: {
      at: lineToEdit(project, gem),
      message: `${gem} and ${otherGem} both install ${one.file}, so Nix could not build this bundle.`,
      related: [note(lineToEdit(project, otherGem), `${otherGem} is listed here`)],
      fixes: [
        ...[gem, otherGem].map((it) => removeGem(project, it)),
        canLower ? lowerPriority(call, gem, 10) : undefined,
        isCheckout ? ignoring : asOptional(ignoring),
      ],
    },
  };
};
