import { lineAt } from "../../text/lines";
import { memoize, type SourceFile, type Span } from "../../text/source";
import type { Project } from "../project";

/** A URL that is written out in the Gemfile, the lockfile or the gemset. */
export interface WrittenUrl extends Span {
  readonly file: SourceFile;
  readonly url: string;
}

/** Matches a URL that has a login (which may contain a single quote), or that is not encrypted. */
const NOTABLE_URL = /\b(?:[a-z+]{3,9}:\/\/[^\s"]{0,2000}?@|(?:http|git):\/\/)[^\s"']+/g;

/** The URLs that are not plain https, except those in comments. */
const notableUrls = memoize((file: SourceFile): WrittenUrl[] => {
  if (!["@", "http://", "git://"].some((it) => file.text.includes(it))) return [];
  return [...file.text.matchAll(NOTABLE_URL)].flatMap(({ 0: url, index }) => {
    const before = file.text.slice(lineAt(file.text, index).start, index);
    return /(^|\s)#(?!\{)/.test(before) ? [] : { file, url, start: index, end: index + url.length };
  });
});

/** The URLs in the Gemfile come first. */
export function notableUrlsOf({ gemfile, lockfile, gemset }: Project): WrittenUrl[] {
  return [...(gemfile?.files ?? []), lockfile?.source, gemset?.file.source].flatMap((it) =>
    it ? notableUrls(it) : [],
  );
}
