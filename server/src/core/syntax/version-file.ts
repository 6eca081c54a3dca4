/** The Ruby version in a .ruby-version, a .tool-versions or a mise.toml, where it is a plain MRI one. */
export function parseVersionFile(text: string): string | undefined {
  const lines = text.split(/[\r\n]/).map((line) => line.replace(/#.*/, "").trim());
  const named = lines.map((line) => /^ruby(?:\s*=\s*|\s+|-)["']?(\S+?)["']?(?:\s|$)/.exec(line)?.[1]).find(Boolean);
  const version = named ?? lines.find(Boolean) ?? "";
  return /^(\d+\.\d+(?:\.\d+)?)(?:-p\d+)?(?:@.*)?$/.exec(version)?.[1];
}
