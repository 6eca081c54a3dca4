import { namesStartingWith } from "../../syntax/compact-index";
import { compareText, unique } from "../../text/collections";

const MAX_NAMES = 100;
/** Until a letter is typed, only lists shorter than this many characters are searched. */
const SHORT_LIST = 2 ** 13;

export interface GemNames {
  readonly names: readonly string[];
  /** Typing another letter may find other names. */
  readonly isPartial: boolean;
}

/**
 * The gems that are `known` on this machine, then those in the registries' `lists` that start with the prefix. The
 * lists do not show popularity, so short names come first: rails before rails-html-sanitizer.
 */
export function gemNamesFor(prefix: string, known: readonly string[], lists: readonly string[]): GemNames {
  const searched = lists.filter(({ length }) => prefix !== "" || length < SHORT_LIST);
  const published = searched
    .flatMap((list) => namesStartingWith(list, prefix))
    .sort((a, b) => a.length - b.length || compareText(a, b));
  const exact = [...known, ...published].filter((name) => name === prefix);
  return {
    names: unique([...exact, ...known, ...published.slice(0, MAX_NAMES)]),
    isPartial: published.length > MAX_NAMES || searched.length < lists.length,
  };
}
