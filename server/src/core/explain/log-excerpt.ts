// Reading a log takes many times its size in memory, so only the useful parts of a very long log are kept.

/** In characters. A log is kept or dropped in blocks of whole lines. */
const BLOCK = 2 ** 15;

const ERROR = /\berror(?: \(ignored\))?:|\w(?:Error|NotFound)\b|extconf\.rb failed|hash mismatch|collision between/;
/** These lines show which builder prints the lines that follow. */
const BUILDER_STARTS = /^.{0,80}building '.*\.drv'.*\n/gm;

export class LogExcerpt {
  /** Whether some of the log was left out. */
  isShortened = false;
  private readonly kept: string[] = [];
  private readonly recent: string[] = [];
  private pending = "";
  private room: number;
  private followsError = true;

  /** This many blocks are kept from the end of the log, and the same number from around earlier errors. */
  constructor(private readonly maxBlocks = 64) {
    this.room = maxBlocks * BLOCK;
  }

  add(text: string): void {
    this.pending += text;
    while (this.pending.length >= BLOCK) {
      const end = this.pending.lastIndexOf("\n", BLOCK) + 1 || BLOCK;
      this.recent.push(this.pending.slice(0, end));
      this.pending = this.pending.slice(end);
      if (this.recent.length > this.maxBlocks) this.retireOldest();
    }
  }

  private retireOldest(): void {
    const block = this.recent.shift() ?? "";
    const hasError = ERROR.test(block);
    const isNearError = this.followsError || hasError || ERROR.test(this.recent[0] ?? "");
    const part = isNearError ? block : (block.match(BUILDER_STARTS)?.join("") ?? "");
    const fits = part.length <= this.room;
    if (fits) {
      this.kept.push(part);
      this.room -= part.length;
    }
    this.isShortened ||= !fits || part !== block;
    this.followsError = hasError;
  }

  text(): string {
    return [...this.kept, ...this.recent, this.pending].join("");
  }
}
