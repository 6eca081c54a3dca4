// Describes a gem's needs in messages.

import type { Need } from "../../syntax/gem-source/model";
import { groupBy } from "../../text/collections";
import { listOf } from "../../text/words";

/** A gem's author chooses the names of its files and libraries, so only plain characters are shown. */
function plain(name: string): string {
  return name.replace(/[^\w./+@ -]/g, "?").slice(0, 200);
}

/** "ext/duckdb/extconf.rb:12". */
export function citationOf({ file, line }: Pick<Need, "file" | "line">): string {
  return line === undefined ? plain(file) : `${plain(file)}:${line}`;
}

/** A verb, and what follows it. */
function wordsOf(need: Need): readonly [string, string] {
  switch (need.kind) {
    case "library":
      return [need.isOptional ? "may use" : "compiles against", need.name];
    case "tool":
      return ["is built with", need.name];
    case "download":
      return ["downloads", "a file while it is built"];
    case "ffi":
      return [need.isOptional ? "may load" : "loads", `${need.name} through FFI`];
    case "rust":
      return ["has", "a Rust extension"];
    case "elf":
      return need.name ? ["is linked against", need.name] : ["contains", "a prebuilt program"];
  }
}

/** Completes "The gem …", as in "compiles against duckdb.h (ext/extconf.rb:3)". */
export function describeNeeds(needs: readonly Need[], show = (text: string) => text): string {
  const clauses = [...groupBy(needs, (need) => wordsOf(need)[0])].map(([verb, same]) => {
    const objects = same.map((need) => `${plain(wordsOf(need)[1])} (${show(citationOf(need))})`);
    return `${verb} ${listOf(objects)}`;
  });
  return clauses.join(", and ");
}
