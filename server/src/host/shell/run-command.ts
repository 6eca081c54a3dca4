// Runs the user's line of Bash without a terminal, to see whether it succeeds.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { LogExcerpt } from "../../core/explain/log-excerpt";
import type { VerifyFailure } from "../../core/explain/verify-result";
import { isSecretName } from "../../core/text/secrets";
import { endLeftovers, MARKS } from "../system/leftovers";
import { findPrograms, run, type Variables } from "../system/process";
import { runIfKilled, withTemporaryFolder } from "../system/temporary";
import { LineSplitter } from "./line-splitter";

const MAX_SHOWN_LINES = 10_000;
/** 128 KB. Each round of `fix --verify` reads what is kept several times. */
const KEPT_BLOCKS = 4;
/** A shorter value, such as "true" or "postgres", is also an ordinary word in a log. */
const MIN_SECRET = 10;
const GRACE_MS = { finished: 3000, cancelled: 200 };
const SLOW_MS = 120_000;
const SLOW =
  "The command is still running. If it starts a server, it will never end: cancel it, and give a command that ends by itself.";

export interface CommandObserver {
  readonly signal: AbortSignal;
  readonly onLine?: (line: string) => void;
  /** The command has run for a long time. It may be a test suite, so the user decides whether to stop it. */
  readonly onSlow?: (message: string) => void;
}

/** A program may print a secret from its environment without the name by which the filter would know it. */
function hidingSecretsOf(env: Variables): (line: string) => string {
  const secrets = Object.entries(env)
    .flatMap(([name, value = ""]) => (isSecretName(name) ? value.split(/\r?\n/) : []))
    .filter((value) => value.length >= MIN_SECRET)
    .sort((a, b) => b.length - a.length);
  return (line) => secrets.reduce((text, secret) => text.replaceAll(secret, "(hidden)"), line);
}

/** Returns the failure, if there is one. Whatever the command has started is ended before this returns. */
export function runCommand(
  line: string,
  { cwd, env }: { cwd: string; env: Variables },
  { signal, onLine, onSlow }: CommandObserver,
): Promise<VerifyFailure[]> {
  const log = new LogExcerpt(KEPT_BLOCKS);
  const hide = hidingSecretsOf(env);
  let lineCount = 0;
  const lines = new LineSplitter((text) => {
    const hidden = hide(text);
    log.add(`${hidden}\n`);
    if (++lineCount <= MAX_SHOWN_LINES) onLine?.(hidden);
    else if (lineCount === MAX_SHOWN_LINES + 1) onLine?.("The rest of the command's output is not shown.");
  });
  const bash = findPrograms("bash", env)[0] ?? findPrograms("bash")[0] ?? "/bin/sh";
  return withTemporaryFolder(async (folder) => {
    const mark = join(folder, "mark");
    // The file appears once something is ready to end the command if we are killed.
    const wait = `until [ -e "$${MARKS.variable}" ]; do kill -0 $PPID || exit; done`;
    // One pipe for both streams keeps their lines whole and in order.
    const start = `${wait}; exec "$0" -c "$1" bash 2>&1 ${MARKS.descriptor}<"$${MARKS.variable}"`;
    const command = { program: bash, args: ["-c", start, bash, line], cwd, env: { ...env, [MARKS.variable]: mark } };
    const timer = setTimeout(() => onSlow?.(SLOW), SLOW_MS);
    let started: { pid: number; stopWatching: () => void } | undefined;
    try {
      const { status } = await run(command, {
        signal,
        onOutput: (text) => lines.write(text),
        onStart(pid) {
          started = { pid, stopWatching: runIfKilled('kill -s KILL -- "-$1"', String(pid)) };
          writeFileSync(mark, "");
        },
      });
      lines.end();
      return status === 0 ? [] : [{ stage: "command", log: log.text(), status }];
    } finally {
      clearTimeout(timer);
      if (started) await endLeftovers(started.pid, mark, signal.aborted ? GRACE_MS.cancelled : GRACE_MS.finished);
      started?.stopWatching();
    }
  });
}
