import { expect, test } from "vitest";
import { matchLog, LOG_PATTERNS } from "../../../server/src/core/explain/patterns";

const ROWS = Object.entries(LOG_PATTERNS).flatMap(([thing, wordings]) => wordings.map((it) => [thing, ...it]));

const SOUND_BUILD = `building '/nix/store/${"a".repeat(32)}-ruby3.3-a-1.0.drv'...
Running phase: unpackPhase
checking for getaddrinfo()... yes
checking for zlib.h... yes
creating Makefile
a.c:1:1: warning: unused variable 'error'
Using rake 13.2.1
1 gem done`;

test.each(ROWS)("%s: %s fits its sample, and no sound build", (thing, pattern, sample) => {
  expect(sample).toMatch(pattern);
  expect(matchLog(thing, sample)).toEqual({ ...pattern.exec(sample).groups });
  expect(SOUND_BUILD).not.toMatch(pattern);
});
