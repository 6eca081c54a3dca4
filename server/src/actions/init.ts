import type { Task } from "./task";
export function addShell(_task: Task, _ruby?: string): void {}
