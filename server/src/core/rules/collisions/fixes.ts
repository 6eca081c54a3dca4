import { setArgument } from "../../fixes/call-arguments";
import { type Fix, safeFix } from "../../fixes/fix";
import { configureGem } from "../../fixes/overrides";
import type { Call } from "../../project/discovery/call";

export function ignoreCollisions(call: Call | undefined): Fix | undefined {
  const edits = call && setArgument(call, "ignoreCollisions", () => "true");
  return safeFix("ignore-collisions", "Set ignoreCollisions", edits);
}

export function lowerPriority(call: Call | undefined, gem: string, priority: number): Fix | undefined {
  const edits = call && configureGem(call, gem, () => [`meta.priority = ${priority};`]);
  return safeFix(`lower-priority:${gem}`, `Give ${gem} a lower priority`, edits);
}
