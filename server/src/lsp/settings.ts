import { type Style, STYLES } from "../core/generate/old-gemset";
import { isSystem } from "../core/ruby/platform";
import { hostSystem } from "../host/system/machine";

/** Whether an action is never offered, offered, or run without asking. */
type OfferMode = "off" | "ask" | "always";

export interface Settings {
  readonly offline: boolean;
  readonly systems: readonly string[];
  readonly regenerateOnLockfileChange: OfferMode;
  readonly relockOnSave: OfferMode;
  readonly previewChanges: boolean;
  readonly gemsetStyle?: Style;
  readonly inlayHints: boolean;
  readonly codeLens: boolean;
  readonly bundlerPath?: string;
  readonly nixPath?: string;
}

export function propertyOf(object: unknown, key: string): unknown {
  return typeof object === "object" && object !== null ? (object as Record<string, unknown>)[key] : undefined;
}

/** The `rubyOnNix` section. A value of the wrong kind counts as unset. */
export function readSettings(section: unknown): Settings {
  const value = (key: string) => propertyOf(section, key);
  const text = (key: string) => [value(key)].find((it): it is string => typeof it === "string" && it !== "");
  const offerMode = (key: string) => (["off", "always"] as const).find((it) => it === value(key)) ?? "ask";
  const systems = [value("systems")].flat().filter((it): it is string => typeof it === "string" && isSystem(it));
  return {
    offline: value("offline") === true,
    systems: systems.length > 0 ? systems : [hostSystem()],
    regenerateOnLockfileChange: offerMode("regenerateOnLockfileChange"),
    relockOnSave: offerMode("relockOnSave"),
    previewChanges: value("previewChanges") === true,
    gemsetStyle: STYLES.find((it) => it === value("gemsetStyle")),
    inlayHints: value("inlayHints") !== false,
    codeLens: value("codeLens") !== false,
    bundlerPath: text("bundlerPath"),
    nixPath: text("nixPath"),
  };
}
