import type { Gemfile } from "../../syntax/gemfile/model";
import { declarationsOf } from "./locked-gems";

/** Where Bundler would look for a gem that is not locked yet. A private gem's name must go to no other remote. */
export function remotesForNew(gemfile: Gemfile | undefined, gem: string): string[] {
  const source = declarationsOf(gemfile, gem)[0]?.source ?? { type: "default" };
  if (source.type === "gem") return source.remote ? [source.remote] : [];
  return source.type === "default" ? (gemfile?.remotes.flatMap(({ value }) => value ?? []) ?? []) : [];
}
