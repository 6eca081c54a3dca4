// package.nix for a gem with executables. RubyGems builds and installs it, as it would for the gem's users.

import { basename } from "node:path";
import { listOfItems } from "../../fixes/call-arguments";
import { printKey, printString } from "../../nix/print";
import { ownExtensionNeeds } from "../../project/gems/own-extension";
import { pathGemsOf } from "../../project/gems/path-gems";
import { developedGemOf } from "../../project/gems/developed-gem";
import { derivation, inPkgs, packageFile, script } from "./parts";
import type { PackageValues } from "./values";

export function gemNix(values: PackageValues): string {
  const { project, name, programs } = values;
  const { name: gem = name, executables = [], needsGit } = developedGemOf(project) ?? {};
  const gemspec = basename(pathGemsOf(project).find(({ spec }) => spec.name === gem)?.gemspec?.source.path ?? "");
  const gemspecWord = /^[\w.+-]+$/.test(gemspec) ? gemspec : "*.gemspec";
  const mainProgram = executables.includes(gem) ? gem : executables[0];
  const extension = ownExtensionNeeds(project);
  const tools = inPkgs(["makeWrapper", ...(needsGit ? ["git"] : []), ...(extension?.nativeBuildInputs ?? [])]);
  const hasPrograms = programs.forRun.length > 0;
  const build = script([
    "export HOME=$TMPDIR GEM_PATH=${gemPath}",
    !!needsGit && "git init --quiet && git add --force . # The gemspec asks git for its files.",
    `gem build ${gemspecWord} --force --output $TMPDIR/built.gem`,
  ]);
  const install = script([
    "gem install $TMPDIR/built.gem --local --ignore-dependencies --no-document \\",
    "  --install-dir $out/gems --bindir $out/libexec",
    extension && "# These leftover build files would make the package depend on the compiler.",
    extension && "find $out/gems \\( -name Makefile -o -name mkmf.log -o -name gem_make.out \\) -delete",
    `for program in ${executables.join(" ")}; do`,
    "  makeWrapper ${gems.ruby}/bin/ruby $out/bin/$program --add-flags $out/libexec/$program \\",
    hasPrograms && "    --prefix PATH : ${lib.makeBinPath programs} \\",
    "    --set GEM_HOME $out/gems --set GEM_PATH ${gemPath}",
    "done",
  ]);
  const body = derivation([
    `pname = ${printString(gem)};`,
    `inherit (gems.gems.${printKey(gem)}) version;`,
    "inherit src;",
    `nativeBuildInputs = ${listOfItems(["gems.ruby", ...tools])};`,
    !!extension?.buildInputs.length && `buildInputs = ${listOfItems(inPkgs(extension.buildInputs))};`,
    "dontConfigure = true;",
    `buildPhase = ${build};`,
    `installPhase = ${install};`,
    `meta.mainProgram = "${mainProgram}";`,
  ]);
  const bindings = [
    'gemPath = "${gems}/${gems.ruby.gemPath}";',
    hasPrograms && `# The programs that it runs.\nprograms = ${listOfItems(inPkgs(programs.forRun))};`,
  ];
  return packageFile(values, `# The executables of ${gem}.`, bindings, body);
}
