import { unique } from "../../core/text/collections";
import { redact } from "../../core/text/secrets";
import { messageOf } from "../../core/text/words";

/** A gem that does not exist, and the one that was probably meant. */
export interface Typo {
  readonly typed: string;
  readonly meant: string;
}

/** More information about a failure, besides its cause. */
export interface FailureDetails {
  /** For a terminal or a log, such as a program's output. */
  readonly detail?: string;
  /** The next step on the command line. Only this may name a flag or a command: an editor shows a button instead. */
  readonly commandLineHint?: string;
  /** A fix that an editor can offer as a button. */
  readonly suggestedFix?:
    "force" | "convert-anyway" | "force-ruby-platform" | "fix-platforms" | "relock" | "set-up" | "package";
  /** The related editor setting, without its section. */
  readonly setting?: string;
  readonly typo?: Typo;
  /** The gems of which the user has to choose one. */
  readonly gemsToChooseFrom?: readonly string[];
}

/** An error that is not a bug in our code. The message is for the user, and never contains a credential. */
export class Failure extends Error {
  /** What a notification shows: at most two short sentences, with the cause first. */
  readonly headline: string;

  constructor(
    headline: string,
    readonly details: FailureDetails = {},
  ) {
    const summary = [headline, details.commandLineHint].filter(Boolean).join(" ");
    super(redact(details.detail ? `${summary}\n${details.detail}` : summary));
    this.headline = redact(headline);
  }
}

/** As `messageOf`, but for a notification. */
export function headlineOf(error: unknown): string {
  return error instanceof Failure ? error.headline : messageOf(error);
}

const CAUSES: Record<string, string> = {
  EACCES: "permission is denied",
  EPERM: "permission is denied",
  EROFS: "the file system is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EBUSY: "it is in use or mounted",
  ENOENT: "it does not exist",
  EISDIR: "it is a folder",
  ENOTDIR: "a part of its path is not a folder",
  ELOOP: "its symbolic links form a cycle",
  ECONNREFUSED: "the connection was refused",
  ECONNRESET: "the connection was cut",
  ENOTFOUND: "the host is unknown",
  EAI_AGAIN: "the host could not be looked up",
};

export function errorCodeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error && typeof error.code === "string" ? error.code : undefined;
}

/** A system error in plain words. */
export function causeOf(error: unknown): string {
  return CAUSES[errorCodeOf(error) ?? ""] ?? redact(messageOf(error));
}

/** Waits for all tasks, and returns the distinct messages of those that failed. */
export async function failuresOf(tasks: readonly Promise<unknown>[]): Promise<string[]> {
  const errors = (await Promise.allSettled(tasks)).flatMap((it): unknown[] =>
    it.status === "rejected" ? [it.reason] : [],
  );
  for (const error of errors) if (!(error instanceof Failure)) throw error;
  return unique(errors.map((error) => (error as Failure).message));
}
