import { type QuickPickItem, window } from "vscode";
import type { Connection } from "../connection";

/** Asks for a gem, and suggests names while one is typed. What was typed or pasted stays the first choice. */
export function askForGem(server: Connection, project: string): Promise<string | undefined> {
  const picker = window.createQuickPick();
  picker.title = "Add gem";
  picker.placeholder = 'A name, a name and a requirement, or a line such as gem "puma", "~> 6.4"';
  picker.ignoreFocusOut = true;

  async function suggest(value: string): Promise<void> {
    const text = value.trim();
    const typed: QuickPickItem[] = text ? [{ label: text, alwaysShow: true }] : [];
    const isName = /^[\w.-]+$/.test(text);
    picker.items = typed;
    picker.busy = isName;
    if (!isName) return;
    const names = await server.gemNames(project, text).catch((): string[] => []);
    if (picker.value !== value) return;
    const own = typed.map((item) => (names.includes(text) ? item : { ...item, description: "as typed" }));
    picker.items = [...own, ...names.filter((name) => name !== text).map((label) => ({ label }))];
    picker.busy = false;
  }

  return new Promise((resolve) => {
    picker.onDidChangeValue((value) => void suggest(value));
    picker.onDidAccept(() => {
      // The list may lag behind fast typing. Its selected item is then not the user's choice.
      const [chosen] = picker.selectedItems;
      const text = picker.value.trim();
      const isCurrent = chosen?.label.toLowerCase().startsWith(text.toLowerCase());
      resolve((isCurrent && chosen?.label) || text || undefined);
      picker.hide();
    });
    picker.onDidHide(() => {
      resolve(undefined);
      picker.dispose();
    });
    picker.show();
  });
}
