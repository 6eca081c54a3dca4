// What the data section of a self-updating gemset may hold. docs/self-updating.md describes each key.

import { keysOf, member } from "../../nix/data";
import { type Data, type DataSet, isDataList, isDataSet, NixPath } from "../../nix/print";

type Test = (data: Data | undefined) => boolean;

/** The attributes of an entry that come from the lockfile and the Gemfile. */
export const GENERATED_ATTRIBUTES = ["version", "source", "platform", "platforms", "groups", "dependencies", "targets"];

const isString: Test = (data) => typeof data === "string";
const isBoolean: Test = (data) => typeof data === "boolean";
const isPath: Test = (data) => data instanceof NixPath;
const isAbsent: Test = (data) => data === undefined;

function optional(test: Test): Test {
  return (data) => data === undefined || test(data);
}

function listOf(test: Test): Test {
  return (data) => isDataList(data) && data.every(test);
}

function setOf(test: Test): Test {
  return (data) => isDataSet(data) && keysOf(data).every((key) => test(data[key]));
}

function setWith(tests: Record<string, Test>): Test {
  return (data) => isDataSet(data) && Object.entries(tests).every(([key, test]) => test(member(data, key)));
}

const isEngine = setWith({ engine: isString, version: optional(isString) });
const isExtra = setWith({
  ...Object.fromEntries(GENERATED_ATTRIBUTES.map((key) => [key, isAbsent])),
  passthru: optional(setWith({ variants: isAbsent })),
});

const KEYS: Record<string, Test> = {
  lockfile: isPath,
  root: optional(isPath),
  gems: optional(setOf(setWith({ groups: optional(listOf(isString)), platforms: optional(listOf(isEngine)) }))),
  git: optional(setOf(setWith({ sha256: isString, fetchSubmodules: optional(isBoolean) }))),
  precompiled: optional(listOf(isString)),
  extra: optional(setOf(isExtra)),
  useLockedBundler: optional(isBoolean),
  bundler: optional(isDataSet),
};

export const DATA_KEYS = Object.keys(KEYS);

/** The first key whose value is not what the format allows. */
export function invalidKeyOf(data: DataSet): string | undefined {
  return Object.entries(KEYS).find(([key, test]) => !test(member(data, key)))?.[0];
}
