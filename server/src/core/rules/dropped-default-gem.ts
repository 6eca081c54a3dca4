import { addGems } from "../fixes/gemfile-lines";
import { environmentsOf } from "../project/environment/environment";
import { describeRuby } from "../project/environment/versions";
import { declarationsOf, specOf } from "../project/gems/locked-gems";
import { droppedLibraries, GEMS_THAT_LOAD_DROPPED } from "../ruby/dropped-libraries";
import { listOf } from "../text/words";
import { limitedBy } from "./assurance";
import { describeGem, placeOfGem } from "./gem-places";
import { note, type Report, type Rule } from "./rule";

export const droppedDefaultGem: Rule = {
  id: "dropped-default-gem",
  summary: "A gem loads a library that this Ruby no longer has by default.",
  *check(project) {
    for (const { ruby, at, bundle, runsBundler } of environmentsOf(project)) {
      // If the oldest possible Ruby has dropped a library, so have all later ones.
      const [oldest] = ruby.series;
      for (const spec of GEMS_THAT_LOAD_DROPPED.flatMap((gem) => specOf(project, gem) ?? [])) {
        if (!oldest || !runsBundler || bundle?.buildStatusOf(spec.name) === "skipped") continue;
        const libraries = droppedLibraries(spec.name, spec.version, oldest).filter(
          (library) => !specOf(project, library) && declarationsOf(project.gemfile, library).length === 0,
        );
        if (libraries.length === 0) continue;
        const them = libraries.length > 1 ? "them" : "it";
        yield limitedBy<Report>(ruby.assurance, {
          severity: "warning",
          names: libraries,
          gems: [spec.name],
          at: placeOfGem(project, spec),
          message: `${describeGem(project, spec)} loads ${listOf(libraries)}, which Ruby ${describeRuby(ruby)} offers only to a bundle that lists ${them}. Expect "cannot load such file".`,
          related: [note(at, "The Ruby is chosen here")],
          fixes: [addGems(project, libraries)],
        });
      }
    }
  },
};
