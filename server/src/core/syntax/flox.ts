import { type AST, getStaticTOMLValue, type ParseError, parseTOML } from "toml-eslint-parser";
import { groupBy } from "../text/collections";
import { locate, memoize, type SourceFile, type Span } from "../text/source";
import { stringAt, valueAt } from "./json";
import { type LockedPackage, type Manifest, type ManifestPackage, outputsIn } from "./manifest";
import { beyondLimit, conflictError, parseErrorAt } from "./parse-error";

const EMPTY =
  "It contains no settings, so flox stops because the schema version is missing. The smallest valid file is: version = 1";

/** One `key = value`, in any table. */
interface TomlPair {
  /** From the top of the file, as in ["install", "ruby", "version"]. */
  readonly path: readonly string[];
  readonly value: unknown;
  readonly span: Span;
  readonly keySpan: Span;
  readonly valueSpan: Span;
  /** The pair is inside the braces of an inline table. */
  readonly isInline: boolean;
}

interface FloxManifest extends Manifest {
  readonly pairs: readonly TomlPair[];
  /** Each `[table]`, by its dotted name, from its heading to its last pair. */
  readonly tables: ReadonlyMap<string, Span>;
}

function spanOfNode({ range: [start, end] }: AST.TOMLNode): Span {
  return { start, end };
}

function pairsIn(nodes: readonly AST.TOMLKeyValue[], prefix: readonly string[], isInline: boolean): TomlPair[] {
  return nodes.flatMap((node) => {
    const path = [...prefix, ...getStaticTOMLValue(node.key)];
    if (node.value.type === "TOMLInlineTable") return pairsIn(node.value.body, path, true);
    const value = getStaticTOMLValue(node.value);
    return {
      path,
      value,
      span: spanOfNode(node),
      keySpan: spanOfNode(node.key),
      valueSpan: spanOfNode(node.value),
      isInline,
    };
  });
}

/** The pair that sets one property of an installed package. */
export function installPair({ pairs }: Pick<FloxManifest, "pairs">, id: string, key: string): TomlPair | undefined {
  return pairs.find(({ path }) => path[0] === "install" && path[1] === id && path[2] === key);
}

function read(file: SourceFile): FloxManifest {
  const { body } = parseTOML(file.text, { tomlVersion: "latest" }).body[0];
  const tables = body.filter((node) => node.type === "TOMLTable");
  const atTop = body.filter((node) => node.type === "TOMLKeyValue");
  const pairs = [
    ...pairsIn(atTop, [], false),
    ...tables.flatMap((it) => pairsIn(it.body, it.resolvedKey.map(String), false)),
  ];
  const installed = pairs.filter(({ path }) => path[0] === "install");
  const packages = [...groupBy(installed, ({ path }) => path[1] ?? "")].flatMap(([id, own]) => {
    const property = (key: string) => installPair({ pairs: own }, id, key);
    const path = property("pkg-path");
    const version = property("version")?.value;
    if (!path) return [];
    const name = [path.value].flat().join(".");
    const at = locate(file.path, (property("version") ?? path).span);
    return {
      id,
      name,
      version: typeof version === "string" ? version : undefined,
      outputs: outputsIn(property("outputs")?.value),
      at,
    };
  });
  return {
    pairs,
    tables: new Map(tables.map((it) => [it.resolvedKey.join("."), spanOfNode(it)])),
    packages,
    open: pairs.some(({ path }) => path[0] === "include" || (path[0] === "install" && path[2] === "flake")),
    parseError: body.length === 0 ? parseErrorAt(file, { start: 0, end: 0 }, EMPTY) : undefined,
    // Under `version = 1` a package comes with all its outputs. Later schemas install the usual ones only.
    installsAllOutputs: !pairs.some(({ path }) => path[0] === "schema-version"),
  };
}

export const parseFlox = memoize((file: SourceFile): FloxManifest => {
  const nothing = { pairs: [], tables: new Map<string, Span>(), packages: [], open: true, installsAllOutputs: true };
  if (file.unreadable) return { ...nothing, parseError: beyondLimit(file, file.unreadable) };
  try {
    return read(file);
  } catch (error) {
    if (!(error instanceof SyntaxError))
      return { ...nothing, parseError: beyondLimit(file, "It is nested too deeply") };
    const span = { start: Math.min((error as ParseError).index, file.text.length), end: file.text.length };
    return { ...nothing, parseError: conflictError(file) ?? parseErrorAt(file, span, `${error.message}.`) };
  }
});

export function lockedByFlox(lock: unknown, { id, name, version }: ManifestPackage): LockedPackage | undefined {
  // flox replaces the locked package if the manifest now asks for something else.
  const asked = valueAt(lock, "manifest", "install", id);
  if (stringAt(asked, "pkg-path") !== name || stringAt(asked, "version") !== version) return undefined;
  const entry = [valueAt(lock, "packages")].flat().find((it) => stringAt(it, "install_id") === id);
  const isInstalled = [valueAt(entry, "outputs_to_install")].flat().includes("dev");
  const hasSpareHeaders = valueAt(entry, "outputs", "dev") !== undefined && !isInstalled;
  return entry === undefined ? undefined : { version: stringAt(entry, "version"), hasSpareHeaders };
}
