// What each server command and custom request takes, and the error that a client gets for anything else.

import { isAbsolute } from "node:path";
import { ErrorCodes, Position, ResponseError, TextDocumentIdentifier } from "vscode-languageserver/node";
import { PACKAGE_KINDS } from "../../core/project/program-kind";
import { TEMPLATES } from "../../core/templates/template";
import { releaseNamedBy, rubyNamedBy } from "../../core/upgrade/names";
import * as protocol from "../protocol";
import { propertyOf } from "../settings";

interface Field {
  /** Completes "It is not …". */
  readonly expected: string;
  readonly accepts: (value: unknown) => boolean;
  readonly isOptional?: boolean;
}

type Fields = Readonly<Record<string, Field>>;

function stringField(expected: string, accepts: (value: string) => boolean = (value) => value !== ""): Field {
  return { expected, accepts: (value) => typeof value === "string" && accepts(value) };
}

function oneOf(values: readonly string[]): Field {
  return stringField(`one of ${values.join(", ")}`, (value) => values.includes(value));
}

function optional(field: Field): Field {
  return { ...field, isOptional: true };
}

const text = stringField("a string", () => true);
const path = stringField("an absolute path", isAbsolute);
const flag = optional({ expected: "true or false", accepts: (value) => typeof value === "boolean" });
const project = stringField("a project's id, or the URI of one of its files");
const gem = stringField("the name of a gem");
const shell = optional({
  expected: 'an object with a "kind" and a "folder"',
  accepts: (value) => text.accepts(propertyOf(value, "kind")) && path.accepts(propertyOf(value, "folder")),
});

const COMMAND_FIELDS: Record<keyof typeof protocol.COMMANDS, Fields> = {
  applyFix: {
    file: path,
    rule: text,
    gems: {
      expected: "a list of strings",
      accepts: (value) => Array.isArray(value) && value.every((it) => typeof it === "string"),
    },
    id: optional(text),
    title: text,
    offset: optional({ expected: "a whole number", accepts: Number.isInteger }),
  },
  fixAll: { project },
  regenerate: { project, force: flag, cure: flag },
  makeSelfUpdating: { project, force: flag },
  lock: { project, force: flag },
  forceRubyPlatform: { project },
  addGem: { project, gem: stringField("a gem's name, or its line for the Gemfile") },
  removeGem: { project, gem },
  updateGem: { project, gem, raiseTo: optional(stringField("a version as a string")), patch: flag, force: flag },
  updateAll: { project, force: flag },
  audit: { project },
  upgrade: {
    project,
    ruby: optional(stringField('a version such as "3.4"', (it) => rubyNamedBy(it) === it)),
    nixpkgs: optional(stringField('a release such as "26.11"', (it) => releaseNamedBy(it) === it)),
  },
  askNix: { project },
  init: {
    folder: path,
    template: optional(oneOf(TEMPLATES)),
    envrc: flag,
    gem: optional(gem),
  },
  package: { project, kind: optional(oneOf(PACKAGE_KINDS)), image: flag, module: flag },
  verify: { project, package: flag, shell },
  makeItWork: { project, package: flag, shell },
  undo: {},
  showChanges: {},
};

const REQUEST_FIELDS: Readonly<Record<string, Fields>> = {
  "workspace/executeCommand": { command: text },
  [protocol.ENVIRONMENT.method]: { project },
  [protocol.EXPLAIN.method]: { folder: path, log: text },
  [protocol.GEM_AT.method]: {
    textDocument: { expected: 'an object with a "uri"', accepts: TextDocumentIdentifier.is },
    position: { expected: 'an object with a "line" and a "character"', accepts: Position.is },
  },
  [protocol.GEM_NAMES.method]: { project, gem: stringField("the start of a gem's name", () => true) },
  [protocol.GEMS.method]: { project },
  [protocol.TEMPLATES_FOR.method]: { folder: path },
  [protocol.UPGRADES.method]: { project },
  [protocol.WHY.method]: { project, gem },
};

function checkFields(name: string, fields: Fields, given: unknown): void {
  const entries = Object.entries(fields);
  const errors = entries.flatMap(([key, { expected, accepts, isOptional }]) => {
    const value = propertyOf(given, key);
    if (value === undefined || value === null) return isOptional ? [] : `"${key}" is missing.`;
    return accepts(value) ? [] : `"${key}" is not ${expected}.`;
  });
  if (errors.length === 0) return;
  const usage = entries.map(([key, { expected, isOptional }]) =>
    isOptional ? `"${key}" (optional: ${expected})` : `"${key}" (${expected})`,
  );
  const message = `${name} takes an object with ${usage.join(", ")}. ${errors.join(" ")}`;
  throw new ResponseError(ErrorCodes.InvalidParams, message);
}

function checkCommand(command: string, args: unknown): void {
  const names = Object.keys(COMMAND_FIELDS) as (keyof typeof COMMAND_FIELDS)[];
  const name = names.find((it) => protocol.COMMANDS[it] === command);
  if (!name) {
    const all = Object.values(protocol.COMMANDS).join(", ");
    throw new ResponseError(ErrorCodes.InvalidParams, `There is no command ${command}. The commands are ${all}.`);
  }
  checkFields(command, COMMAND_FIELDS[name], Array.isArray(args) ? args[0] : undefined);
}

/** Throws LSP's InvalidParams error, which says what is expected, unless the parameters fit the request. */
export function checkArguments(method: string, params: unknown): void {
  checkFields(method, REQUEST_FIELDS[method] ?? {}, params);
  if (method === "workspace/executeCommand")
    checkCommand(String(propertyOf(params, "command")), propertyOf(params, "arguments"));
}
