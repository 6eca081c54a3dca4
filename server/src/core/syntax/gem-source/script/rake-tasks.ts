import type { Block } from "./control";

interface RakeTask {
  readonly prerequisites: readonly string[];
  readonly block?: Block;
  /** The task's file is shipped with the gem, so Rake does not build it. */
  readonly isShipped: boolean;
}

/** Tasks are matched by the last part of their name: "check" for "dependency:check", or a path's file name. */
function shortNameOf(name: string): string {
  return name.replace(/.*[:/]/, "");
}

/** The tasks that a Rakefile has declared. Each runs once. */
export class RakeTasks {
  private readonly waiting = new Map<string, RakeTask>();

  declare(name: string, task: RakeTask): void {
    this.waiting.set(shortNameOf(name), task);
  }

  invoke(name: string): void {
    const task = this.waiting.get(shortNameOf(name));
    this.waiting.delete(shortNameOf(name));
    if (!task || task.isShipped) return;
    for (const prerequisite of task.prerequisites) this.invoke(prerequisite);
    task.block?.([]);
  }
}
