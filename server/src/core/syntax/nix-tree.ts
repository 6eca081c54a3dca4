import type { Binding, Expression, Formals, Key } from "../nix/expression";
import { textAt } from "../text/source";
import { dedented, keyOf, partsOf, type Piece } from "./nix-strings";
import { field, hasParseError, namedChildren, type SyntaxNode } from "./tree";

/** Turns tree-sitter's Nix nodes into expressions. Parts with a parse error become "other". */
export class NixTree {
  constructor(private readonly text: string) {}

  expression(node: SyntaxNode): Expression {
    const { start, end } = node;
    const part = (name: string): Expression => {
      const child = field(node, name);
      return child ? this.expression(child) : { type: "other", children: [], start: end, end };
    };
    const optional = (name: string) => field(node, name) && part(name);
    switch (node.type) {
      case "source_code":
        return part("expression");
      case "variable_expression":
        return { type: "variable", name: textAt(this.text, node), start, end };
      case "integer_expression":
      case "float_expression":
        return { type: "number", value: Number(textAt(this.text, node)), start, end };
      case "uri_expression":
        return { type: "string", parts: [textAt(this.text, node)], start, end };
      case "string_expression":
        return { type: "string", parts: partsOf(this.pieces(node)), start, end };
      case "indented_string_expression":
        return { type: "string", parts: partsOf(dedented(this.pieces(node))), start, end };
      case "path_expression":
        return { type: "path", parts: partsOf(this.pieces(node)), start, end };
      case "list_expression":
        return { type: "list", items: namedChildren(node).map((item) => this.expression(item)), start, end };
      case "attrset_expression":
      case "rec_attrset_expression":
        return { type: "set", recursive: node.type.startsWith("rec"), bindings: this.bindings(node), start, end };
      case "let_expression":
        return { type: "let", bindings: this.bindings(node), body: part("body"), start, end };
      case "with_expression":
        return { type: "with", scope: part("environment"), body: part("body"), start, end };
      case "assert_expression":
        return { type: "group", body: part("body"), start, end };
      case "parenthesized_expression":
      case "interpolation":
        return { type: "group", body: part("expression"), start, end };
      case "if_expression": {
        const condition = part("condition");
        const consequence = part("consequence");
        const alternative = part("alternative");
        return { type: "if", condition, consequence, alternative, start, end };
      }
      case "function_expression": {
        const parameter = this.fieldText(node, "universal");
        const formals = this.formals(field(node, "formals"));
        return { type: "function", parameter, formals, body: part("body"), start, end };
      }
      case "apply_expression":
        return { type: "apply", callee: part("function"), argument: part("argument"), start, end };
      case "select_expression": {
        const path = this.keys(field(node, "attrpath"));
        return { type: "select", target: part("expression"), path, fallback: optional("default"), start, end };
      }
      case "binary_expression": {
        const operator = this.fieldText(node, "operator") ?? "";
        return { type: "binary", operator, left: part("left"), right: part("right"), start, end };
      }
      default:
        return { type: "other", children: namedChildren(node).map((child) => this.expression(child)), start, end };
    }
  }

  binding(node: SyntaxNode): Binding {
    const { start, end } = node;
    const child = field(node, "expression");
    const value = child && this.expression(child);
    if (node.type.startsWith("inherit")) {
      return { type: "inherit", from: value, keys: this.keys(field(node, "attrs")), start, end };
    }
    if (node.type === "binding" && value) {
      return { type: "assign", path: this.keys(field(node, "attrpath")), value, start, end };
    }
    // Text that did not parse may hold any attribute.
    return { type: "assign", path: [{ name: undefined, start, end }], value: this.expression(node), start, end };
  }

  private bindings(node: SyntaxNode): Binding[] {
    return namedChildren(node)
      .filter((child) => child.field !== "body")
      .flatMap((child) => (child.type === "binding_set" ? namedChildren(child) : child))
      .map((child) => this.binding(child));
  }

  private fieldText(node: SyntaxNode, name: string): string | undefined {
    const child = field(node, name);
    return child && textAt(this.text, child);
  }

  private keys(node: SyntaxNode | undefined): Key[] {
    return namedChildren(node).map((key) => {
      const { start, end } = key;
      if (key.type === "identifier") return { name: textAt(this.text, key), start, end };
      const computed = this.expression(key);
      return hasParseError(key) ? { name: undefined, computed, start, end } : keyOf(computed, key);
    });
  }

  private formals(node: SyntaxNode | undefined): Formals | undefined {
    if (!node) return undefined;
    const items = namedChildren(node)
      .filter(({ type }) => type === "formal")
      .map((formal) => {
        const fallback = field(formal, "default");
        const name = this.fieldText(formal, "name") ?? "";
        return { name, fallback: fallback && this.expression(fallback), start: formal.start, end: formal.end };
      });
    return { items, start: node.start, end: node.end };
  }

  private pieces(node: SyntaxNode): Piece[] {
    return namedChildren(node).map((part) => {
      const text = textAt(this.text, part);
      if (part.type.endsWith("_fragment")) return text;
      // The dollar sign itself is a fragment of its own.
      if (part.type === "dollar_escape") return { escape: "" };
      return part.type === "escape_sequence" ? { escape: text } : this.expression(part);
    });
  }
}
