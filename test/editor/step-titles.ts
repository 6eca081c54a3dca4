import ts from "typescript";

/** The titles in a suite's call of `suite({ ... })`. It is parsed, since it can be imported only inside VS Code. */
export function stepTitles(text) {
  const findCall = (node) =>
    ts.isCallExpression(node) && node.expression.text === "suite" ? node : ts.forEachChild(node, findCall);
  const steps = findCall(ts.createSourceFile("suite.ts", text, ts.ScriptTarget.Latest))?.arguments[0]?.properties;
  const titles = steps?.map(({ name }) => name?.text) ?? [];
  if (titles.length === 0 || titles.includes(undefined))
    throw new Error('Write the steps as suite({ "a title": async () => { ... } }), with no computed title.');
  return titles;
}
