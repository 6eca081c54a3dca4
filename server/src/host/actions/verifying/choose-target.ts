// Which of a project's shells and packages is verified.

import { basename, dirname, join } from "node:path";
import type { Layout } from "../../../core/project/discovery/layout";
import { unique } from "../../../core/text/collections";
import { listOf } from "../../../core/text/words";
import { findShells, obviousShell, shellFolderOf } from "../../shell/find";
import { filesNamedBy } from "../../shell/inputs";
import type { Shell } from "../../shell/kinds";
import { declaresShell, readNix } from "../../shell/nix-outputs";
import { findPackages, type Package, PACKAGE_FILES, packageNameOf } from "../../shell/package-files";
import { kindOf } from "../../system/disk";
import { Failure } from "../../system/failure";
import type { VerifyOptions } from "./verify-run";

function namedPackage(folders: readonly string[], name: string): Package {
  const [, given, attribute] = /^([^#]*)(?:#(.+))?$/.exec(name) ?? [];
  const file = PACKAGE_FILES.find((it) => it === given);
  const folder = file && folders.find((it) => kindOf(join(it, file)));
  if (file && folder) return { folder, file, attribute };
  throw new Failure(`There is no package '${name}'. Name one as in flake.nix#server, default.nix or package.nix.`);
}

/** Where there is a package.nix, that is the project's package. It is built through a file that imports it, if any. */
async function obviousPackage(folders: readonly string[]): Promise<Package | undefined> {
  const all = (await Promise.all(folders.map(findPackages))).flat();
  const pathOf = ({ folder, file }: Package) => join(folder, file);
  const own = all.find(({ file }) => file === "package.nix");
  const candidates: Package[] = [];
  for (const it of all.filter((it) => it !== own))
    if (!own || (await filesNamedBy([pathOf(it)])).includes(pathOf(own))) candidates.push(it);
  const [first] = candidates;
  const siblings = candidates.filter((it) => first && pathOf(it) === pathOf(first));
  if (siblings.length > 1 && !own)
    throw new Failure(`There are several packages: ${listOf(siblings.map(packageNameOf))}.`, {
      commandLineHint: "Choose one with --package --shell NAME.",
    });
  return siblings.length === 1 ? first : own;
}

/** Nix would enter the environment that builds the flake's package, which is not meant for working in. */
async function isOnlyPackage(shell: Shell): Promise<boolean> {
  const flake = shell.kind === "flake" && !shell.attribute && (await readNix(join(shell.folder, "flake.nix")));
  return !!flake && !declaresShell(flake);
}

/** `top` is the highest folder that belongs to the project. */
export async function chooseTarget(
  { root, gemfile, calls }: Layout,
  top: string,
  options: VerifyOptions,
): Promise<{ shell: Shell } | { package: Package }> {
  if (!gemfile || !kindOf(gemfile)) throw new Failure(`There is no Gemfile in ${root}, so there is nothing to verify.`);
  const folder = shellFolderOf(root, top);
  const folders = unique([root, folder, ...calls.map(({ at }) => dirname(at.file))]);
  if (options.package) {
    const { name } = options.package;
    const found = name === undefined ? await obviousPackage(folders) : namedPackage(folders, name);
    if (!found)
      throw new Failure(`${basename(root)} has no package to verify.`, {
        commandLineHint: '"ruby-on-nix package" writes one.',
        suggestedFix: "package",
      });
    return { package: found };
  }
  const shells = await findShells(folder, options.settings);
  const chosen = (await options.choose?.(folder)) ?? options.shell ?? obviousShell(folder, shells) ?? shells.shells[0];
  const shell = chosen?.kind === "ad hoc" ? undefined : chosen;
  const mayBePackage = !options.choose && (!shell || (await isOnlyPackage(shell)));
  const found = mayBePackage ? await obviousPackage(folders) : undefined;
  if (found) return { package: found };
  if (!shell)
    throw new Failure(`${basename(root)} has no Nix shell to verify.`, {
      commandLineHint: '"ruby-on-nix init" writes one.',
      suggestedFix: "set-up",
    });
  return { shell };
}
