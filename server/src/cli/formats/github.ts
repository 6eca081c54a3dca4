import { byPlace } from "../../core/rules/analyse";
import { type FindingGroup, groupFindings } from "../../core/rules/finding-groups";
import { printable } from "../../core/text/words";
import { escapeGithubCommands } from "../output";
import { lineAndColumnOf, type Results } from "./results";

const LEVELS = { error: "error", warning: "warning", information: "notice", hint: "notice" };

/** Without this, a line break in a file's name or text could start a workflow command of its own. */
function escaped(text: string, special: RegExp): string {
  const encoded = text.replace(special, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`);
  return escapeGithubCommands(printable(encoded));
}

/** GitHub cuts a longer annotation short. */
const MAX_MEMBERS = 25;

/** An annotation cannot have related locations, so they are added to its text. */
function textOf(files: Results["files"], { message, members, fixes }: FindingGroup): string {
  if (members.length === 1) return message;
  const places = members.slice(0, MAX_MEMBERS).map((member) => {
    const { file, line } = lineAndColumnOf(files, member.at);
    return `${file}:${line}: ${member.message}`;
  });
  const rest = members.length > MAX_MEMBERS ? [`And ${members.length - MAX_MEMBERS} more.`] : [];
  const fixLines = fixes.slice(0, 1).map(({ title }) => `Fix: ${title}`);
  return [message, ...fixLines, ...places, ...rest].join("\n");
}

/** GitHub Actions' workflow commands, which it shows as annotations. */
export function formatGithub({ findings, files }: Results): string {
  return groupFindings(findings)
    .sort(byPlace)
    .map((group) => {
      const { rule, severity, at } = group;
      const { file, line, column, endLine, endColumn } = lineAndColumnOf(files, at);
      const properties = { file, line, endLine, ...(line === endLine && { col: column, endColumn }), title: rule };
      const list = Object.entries(properties).map(([key, value]) => {
        const property = escaped(String(value), /[%\r\n:,]/g);
        return `${key}=${property}`;
      });
      const text = escaped(textOf(files, group), /[%\r\n]/g);
      return `::${LEVELS[severity]} ${list.join(",")}::${text}`;
    })
    .join("\n");
}
