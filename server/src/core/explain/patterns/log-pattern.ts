/** A pattern whose named groups capture the details, and a sample of the text that it matches. */
export type LogPattern = readonly [pattern: RegExp, sample: string];

/** The patterns for each kind of log message. The first one that matches is used. */
export type LogPatterns = Readonly<Record<string, readonly LogPattern[]>>;
