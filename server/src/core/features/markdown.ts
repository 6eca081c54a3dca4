import { redact } from "../text/secrets";
import { printable } from "../text/words";

/** Formats text from a file as a code span that the text cannot break out of. */
export function code(text: string): string {
  const oneLine =
    printable(redact(text))
      .replace(/[`\r\n\u2028\u2029]/g, " ")
      .trim() || " ";
  return `\`${oneLine}\``;
}

/** Formats text from a gem as a paragraph, with all Markdown escaped. */
export function prose(text: string): string {
  const oneLine = printable(redact(text)).replace(/\s+/g, " ").trim();
  return oneLine.replace(/[\\`*_[\]<>&~|$]|^[#+=-]|(?<=^\d+)[.)]/g, "\\$&");
}

export function link(label: string, target: string): string {
  const escaped = (char: string) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}`;
  const address = target.replace(/[()<>\\`'"\s]/g, escaped);
  return `[${label}](${address})`;
}

/** The author of a gem or an advisory can write anything, so only http and https URLs without credentials are accepted. */
export function pageOf(address: string | undefined): string | undefined {
  const url = address && URL.canParse(address) ? new URL(address) : undefined;
  return url && /^https?:$/.test(url.protocol) && !url.username && !url.password ? url.href : undefined;
}

export function codeList(items: readonly string[], most = 12): string {
  return items.slice(0, most).map(code).join(", ") + (items.length > most ? ` and ${items.length - most} more` : "");
}

/** For a notification, where VS Code turns `[text](command:…)` into a link. */
export function withoutLinks(text: string): string {
  return printable(redact(text)).replaceAll("](", "] (");
}
