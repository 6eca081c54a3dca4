import { withoutColours } from "../../core/explain/log-lines";

const MAX_LINE = 2 ** 16;

/** Turns output, as it comes, into whole lines without colours. The rest of a very long line is dropped. */
export class LineSplitter {
  private rest = "";

  constructor(private readonly onLine: (line: string) => void) {}

  write(text: string): void {
    const lines = (this.rest + text).split("\n").map((line) => line.slice(0, MAX_LINE));
    this.rest = lines.pop() ?? "";
    for (const line of lines) this.onLine(withoutColours(line));
  }

  end(): void {
    if (this.rest) this.write("\n");
  }
}
