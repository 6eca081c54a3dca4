import { removeGem } from "../fixes/bundle-actions";
import { setArgument } from "../fixes/call-arguments";
import { optionalFix, safeFix } from "../fixes/fix";
import { configureGem } from "../fixes/overrides";
import { asString, attributeOf } from "../nix/value";
import type { Call } from "../project/discovery/call";
import { configures } from "../project/discovery/gem-config";
import { declarationsOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import { note } from "../rules/rule";
import { gemNamed, pathGemNamed } from "./culprits";
import { type Diagnosis, lineToEdit, type PassageReader, withoutRuby } from "./diagnosis";
import { matchLog } from "./wordings";

interface Owner {
  /** The store path's name, and the file within it. */
  readonly name: string;
  readonly file: string;
  readonly gem?: string;
}

function ownerOf(project: Project, path: string): Owner {
  const [, name = "", file = ""] = /\/[0-9a-z]{32}-([^/]+)\/(.*)/.exec(path) ?? [];
  const isInGemHome = file.startsWith("lib/ruby/gems/");
  // A gem's store path has its Ruby in its name, but for Bundler's. A bundle that is named after its gem has not.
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
  const message = `${one.name} and ${other.name} both offer ${one.file}, so they cannot be installed together. Wrap one in lowPrio.`;
  return /^bin\/bundler?$/.test(one.file)
    ? { rules: ["bundler-version"], gems: [], code: "two-bundle-programs", report: { at, message } }
    : { rules: ["bin-collision"], gems: [], report: { at, message }, overrules: true };
}

export const collision: PassageReader = function* ({ text }, project) {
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
  const [gem, rival] = isSwapped ? [other.gem, one.gem] : [one.gem, other.gem];
  const call = project.bundles[0]?.call;
  const isCheckout = /^(bundler\/gems|cache\/bundler\/git)\//.test(one.file);
  const canLower = call && !isCheckout && configures(call.gemConfig, gem, "meta") === false;
  const canIgnore = call && call.builder !== "bundlerApp" && !call.toleratesCollisions;
  const ignoring = canIgnore ? setArgument(call, "ignoreCollisions", () => "true") : undefined;
  const lowering = canLower ? configureGem(call, gem, () => ["meta.priority = 10;"]) : undefined;
  yield {
    rules: [isCheckout ? "git-collision" : "bin-collision"],
    gems: [gem, rival],
    report: {
      at: lineToEdit(project, gem),
      message: `${gem} and ${rival} both install ${one.file}, so Nix could not build this bundle.`,
      related: [note(lineToEdit(project, rival), `${rival} is listed here`)],
      fixes: [
        ...[gem, rival].map((it) => removeGem(project, it)),
        safeFix(`lower-priority:${gem}`, `Give ${gem} a lower priority`, lowering),
        (isCheckout ? safeFix : optionalFix)("ignore-collisions", "Set ignoreCollisions", ignoring),
      ],
    },
  };
};
