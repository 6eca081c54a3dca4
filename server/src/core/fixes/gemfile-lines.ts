import { declarationsOf } from "../project/gems/locked-gems";
import type { Project } from "../project/project";
import type { Recipe } from "../ruby/recipes";
import { type GemLine, printGemLine } from "../syntax/gem-line";
import type { Gemfile } from "../syntax/gemfile/model";
import { appendLine, type Edit, insert, remove, replace } from "../text/edit";
import { type SourceFile, type Span, textAt } from "../text/source";
import { listOf } from "../text/words";
import { optionalFix, type Fix, safeFix } from "./fix";

/** The quote character that the Gemfile's first gem uses. */
function quoteOf(gemfile: Gemfile | undefined): string {
  return /^\s*gem\s*\(?(["'])/m.exec(gemfile?.files[0].text ?? "")?.[1] ?? '"';
}

/** Adds gems at the end of the code, where they are outside any group or condition. */
export function appendGems(gemfile: Gemfile, gems: readonly GemLine[]): Edit {
  const [file] = gemfile.files;
  const lines = gems.map((gem) => printGemLine(gem, quoteOf(gemfile))).join("\n");
  const dataStart = file.text.search(/^__END__\r?$/m);
  return dataStart < 0 ? appendLine(file, lines) : insert(file, dataStart, `${lines}\n`);
}

/** Removes a gem's line. Like `bundle remove`, it also removes a `group` block that has no other line. */
function removeDeclaration(file: SourceFile, at: Span): Edit {
  const line = remove(file, at);
  const opening = /(?<=^|\n)(\r?\n)?[ \t]*group\b[^\n#;]*\bdo[ \t]*\r?\n$/.exec(file.text.slice(0, line.start));
  const closing = /^[ \t]*end[ \t]*(\r?\n|$)/.exec(file.text.slice(line.end));
  return opening && closing ? replace(file, { start: opening.index, end: line.end + closing[0].length }, "") : line;
}

/** Undefined if the Gemfile does not list the gem, or does so in a loop or another expression. */
export function removeGemLines({ gemfile, files }: Project, gem: string): Edit[] | undefined {
  // A file that is evaluated twice declares its gems twice.
  const declarations = new Map(declarationsOf(gemfile, gem).map((it) => [`${it.at.start} ${it.at.file}`, it]));
  const edits = [...declarations.values()].map(({ at, editable }) => {
    const file = files.read(at.file);
    return file && editable ? removeDeclaration(file, at) : undefined;
  });
  return edits.length > 0 && edits.every((edit) => edit !== undefined) ? edits : undefined;
}

/**
 * Lists gems in the Gemfile, and relocks.
 *
 *   Before: gem "jekyll"
 *   After:  gem "jekyll"
 *           gem "csv"
 */
export function addGems({ gemfile }: Project, gems: readonly string[]): Fix | undefined {
  if (!gemfile || gemfile.parseErrors.length > 0 || gemfile.remotes.length === 0) return undefined;
  const lines = gems.map((name) => ({ name, constraints: [], options: "" }));
  const title = `Add ${listOf(gems)} to the Gemfile`;
  const fix = safeFix(`add-gems:${gems.join()}`, title, [appendGems(gemfile, lines)], { name: "relock" });
  return fix && { ...fix, isNeededForInit: true };
}

/**
 * Offered where the Gemfile itself lists the gem, once.
 *
 *   Before: gem "jekyll"
 *   After:  gem "jekyll", "~> 4.2.2"
 */
export function pinOlder(project: Project, older: Recipe["older"]): Fix | undefined {
  const [declaration, second] = older ? declarationsOf(project.gemfile, older.gem) : [];
  const file = declaration && project.files.read(declaration.at.file);
  if (!older || !file || second || !declaration.editable || declaration.source.type !== "default") return undefined;
  const { requirementAt, nameAt } = declaration;
  if (!requirementAt && !/["']/.test(file.text[nameAt.end] ?? "")) return undefined;
  const quote = quoteOf(project.gemfile);
  const text = quote + older.requirement + quote;
  const edit = requirementAt ? replace(file, requirementAt, text) : insert(file, nameAt.end + 1, `, ${text}`);
  const update = older.update.filter((gem) => project.lockfile?.gems.has(gem));
  const pin = `Pin ${older.gem} to ${older.requirement}`;
  const title = `${pin}, which does not have this problem`;
  const fix = optionalFix(`pin-older-gem:${older.gem}`, title, [edit], { name: "relock", update });
  return fix && { ...fix, formerTitle: `${pin}, which does without` };
}

/**
 * Undefined where a line of the gem computes its name.
 *
 *   Before: gem "rials"
 *   After:  gem "rails"
 */
export function renameGem({ gemfile, files }: Project, from: string, to: string): Edit[] | undefined {
  const edits = declarationsOf(gemfile, from).map(({ nameAt }) => {
    const file = files.read(nameAt.file);
    return file && textAt(file.text, nameAt) === from ? replace(file, nameAt, to) : undefined;
  });
  return edits.length > 0 && edits.every((edit) => edit !== undefined) ? edits : undefined;
}
