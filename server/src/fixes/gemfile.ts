import { declarationsOf } from "../project/gems";
import type { Project } from "../project/project";
import type { NativeGem } from "../ruby/native-gems";
import { appendLine, type Edit, insert, replace } from "../text/edit";
import { listOf } from "../text/words";
import { choice, type Fix, repair } from "./fix";

function quoted({ gemfile }: Project, text: string): string {
  const quote = /^\s*gem\s*\(?(["'])/m.exec(gemfile?.files[0].text ?? "")?.[1] ?? '"';
  return quote + text + quote;
}

/** At the end of the file, where no group or condition is open. */
function declare({ gemfile }: Project, lines: readonly string[]): Edit[] | undefined {
  const isOpen = gemfile && gemfile.problems.length === 0 && gemfile.remotes.length > 0;
  if (!isOpen || /^__END__/m.test(gemfile.files[0].text)) return undefined;
  return [appendLine(gemfile.files[0], lines.map((line) => `gem ${line}`).join("\n"))];
}

export function addGems(project: Project, gems: readonly string[]): Fix | undefined {
  const lines = gems.map((gem) => quoted(project, gem));
  return repair(`Add ${listOf(gems)} to the Gemfile`, declare(project, lines), { name: "relock" });
}

/** Offered where the Gemfile itself lists the gem, once. */
export function pinOlder(project: Project, older: NativeGem["older"]): Fix | undefined {
  const [declaration, second] = older ? declarationsOf(project.gemfile, older.gem) : [];
  const file = declaration && project.files.read(declaration.at.file);
  if (!older || !file || second || !declaration.editable || declaration.source.type !== "default") return undefined;
  const { requirementAt, nameAt } = declaration;
  if (!requirementAt && !/["']/.test(file.text[nameAt.end] ?? "")) return undefined;
  const text = quoted(project, older.requirement);
  const edit = requirementAt ? replace(file, requirementAt, text) : insert(file, nameAt.end + 1, `, ${text}`);
  const update = older.update.filter((gem) => project.lockfile?.gems.has(gem));
  return choice(`Pin ${older.gem} to ${older.requirement}, which does without`, [edit], { name: "relock", update });
}
