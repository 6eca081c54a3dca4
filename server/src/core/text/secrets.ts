import { withoutCredentials } from "./urls";

/**
 * A setting's value, as `bundle env`, `bundle config` and the report of a crash list it. Bundler hides a password
 * there, but not a login that is a token alone. The key stands on an earlier line, so every text counts as secret.
 */
const BUNDLER_SETTING =
  /\b(Set (?:via BUNDLE_\S+|for the current command|for (?:your local app|the current user) \(.{1,1000}?\)): )".*/g;

/** Bundler puts a stored token where the user's name goes, and prints it when a registry refuses it. */
const HTTP_USER = /\b(https?:\/\/)[^\s/"]+@/gi;

/** What a program has printed, fit for a message or a log. */
export function withoutSecrets(output: string): string {
  return withoutCredentials(output).replace(HTTP_USER, "$1").replace(BUNDLER_SETTING, "$1(hidden)");
}
