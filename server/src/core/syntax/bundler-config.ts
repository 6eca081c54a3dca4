import { appendLine, applyEdits, remove, replace } from "../text/edit";
import { linesOf } from "../text/lines";
import { type Located, memoize, type SourceFile } from "../text/source";

/** Settings by their key, as in `BUNDLE_FORCE_RUBY_PLATFORM`. A location is the whole line. */
type BundlerConfig = ReadonlyMap<string, Located<string>>;

export const FORCE_RUBY = "BUNDLE_FORCE_RUBY_PLATFORM";

/** The key under which Bundler stores a setting such as `mirror.https://rubygems.org/`. */
export function configKey(setting: string): string {
  return `BUNDLE_${setting.replaceAll(".", "__").replaceAll("-", "___").toUpperCase()}`;
}

export function isTrue(value: string | undefined): boolean {
  return value !== undefined && !/^(false|f|no|n|0|)$/i.test(value);
}

/** Bundler writes this file in its own subset of YAML: one `KEY: "value"` per line. Keys may contain colons. */
export const parseBundlerConfig = memoize((file: SourceFile): BundlerConfig => {
  const config = new Map<string, Located<string>>();
  for (const { text, start } of linesOf(file.text)) {
    const [, key, rest = ""] = /^["']?(BUNDLE_\S*?)["']?:(?:\s+(.*))?$/.exec(text.trimEnd()) ?? [];
    if (key === undefined) continue;
    const value = /^(["'])(.*)\1(?:\s+#.*)?$/.exec(rest)?.[2] ?? rest.replace(/\s#.*/, "").trimEnd();
    // Old releases left dots and dashes in the key.
    config.set(configKey(key.slice("BUNDLE_".length)), {
      value,
      at: { file: file.path, start, end: start + text.length },
    });
  }
  return config;
});

/** The file's text with one setting changed. */
export function withSetting(file: SourceFile, key: string, value: string): string {
  const line = `${key}: ${JSON.stringify(value)}`;
  const old = parseBundlerConfig(file).get(key);
  if (old) return old.value === value ? file.text : applyEdits(file.text, [replace(file, old.at, line)]);
  if (/^(---)?\s*(\{\})?$/.test(file.text.trim())) return `---\n${line}\n`;
  return applyEdits(file.text, [appendLine(file, line)]);
}

export function withoutSettings(file: SourceFile, keys: readonly string[]): string {
  const lines = keys.flatMap((key) => parseBundlerConfig(file).get(key)?.at ?? []);
  return applyEdits(
    file.text,
    lines.map((at) => remove(file, at)),
  );
}
