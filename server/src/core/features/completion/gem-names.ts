import { namesStartingWith } from "../../syntax/compact-index";
import { compareText, unique } from "../../text/collections";

const MOST_NAMES = 100;
/** Before a letter is typed, a longer list than this has nothing to suggest. */
const SHORT_LIST = 2 ** 13;

export interface GemNames {
  readonly names: readonly string[];
  /** Another letter may bring other names. */
  readonly isPartial: boolean;
}

/**
 * The gems that are `known` on this machine, and then those of the registries' `lists` that start so. Those tell nothing
 * of popularity, so there the short names come first: rails before rails-html-sanitizer.
 */
export function gemNamesFor(prefix: string, known: readonly string[], lists: readonly string[]): GemNames {
  const searched = lists.filter(({ length }) => prefix !== "" || length < SHORT_LIST);
  const published = searched
    .flatMap((list) => namesStartingWith(list, prefix))
    .sort((a, b) => a.length - b.length || compareText(a, b));
  const exact = [...known, ...published].filter((name) => name === prefix);
  return {
    names: unique([...exact, ...known, ...published.slice(0, MOST_NAMES)]),
    isPartial: published.length > MOST_NAMES || searched.length < lists.length,
  };
}
