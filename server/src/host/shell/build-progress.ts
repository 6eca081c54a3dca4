import { LineSplitter } from "./line-splitter";

/** Turns Nix's output, as it comes, into whole lines and short messages such as "Building rack-3.1.16 (2 of 14)". */
export class BuildProgress {
  private readonly lines = new LineSplitter((line) => this.read(line));
  private planned = 0;
  private started = 0;

  constructor(
    private readonly onLine: (line: string) => void,
    private readonly onStep: (message: string) => void,
  ) {}

  write(text: string): void {
    this.lines.write(text);
  }

  end(): void {
    this.lines.end();
  }

  private read(line: string): void {
    this.onLine(line);
    const plan = /^(?:these (\d+)|this) (?:derivation|path)s? will be (?:built|fetched)/.exec(line);
    if (plan) this.planned += Number(plan[1] ?? 1);
    const [, verb, name] = /^(building|copying path) '[^']*\/[0-9a-z]{32}-([^']+?)(?:\.drv)?'/.exec(line) ?? [];
    if (!name) return;
    const place = ++this.started <= this.planned ? ` (${this.started} of ${this.planned})` : "";
    const activity = verb === "building" ? "Building" : "Fetching";
    this.onStep(`${activity} ${name}${place}`);
  }
}
