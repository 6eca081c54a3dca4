/**
 * What a source gem depends on and its precompiled variants do not, from each gem's gemspec and packaging task. Used
 * until the registry's list of variants is loaded.
 */
export const SOURCE_ONLY_DEPENDENCIES: ReadonlyMap<string, readonly string[]> = new Map([
  ["commonmarker", ["rb_sys"]],
  ["nokogiri", ["mini_portile2"]],
  ["re2", ["mini_portile2"]],
  ["sqlite3", ["mini_portile2"]],
]);
