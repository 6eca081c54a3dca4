import { basename } from "node:path";
import pLimit from "p-limit";
import { relativePath } from "../../../core/project/discovery/files";
import type { DroppedRequire, RequireSearch, SearchedGem } from "../../../core/project/gems/facts";
import { hasRubyName, mayBeRubyScript } from "../../../core/project/own-ruby-files";
import { fullName } from "../../../core/ruby/gem";
import { memoize } from "../../../core/text/source";
import { kindOf } from "../../system/disk";
import { failuresOf } from "../../system/failure";
import { type Code, FolderCode } from "./code";
import { followRequires } from "./follow";
import { Pace } from "./pace";
import { searchRemovedCalls } from "./removed-calls";

/** An action searches its draft too, and that must not push out the result for the files as they are. */
const MAX_RESULTS = 16;
const GEMS_AT_ONCE = 16;

const keyOf = memoize((search: RequireSearch) => JSON.stringify(search));
const gemKeyOf = ({ gem, revision }: SearchedGem) => `${fullName(gem)} ${revision} ${gem.remotes.join()}`;

type ReadGem = (gem: SearchedGem) => Promise<Code | undefined>;

interface RunOptions {
  /** The gems that were not found before are tried again. */
  readonly isRetry: boolean;
  readonly signal: AbortSignal | undefined;
  /** Called if `resultOf` has changed. */
  readonly onChange: () => void;
}

interface Result {
  readonly id: string;
  readonly found: readonly DroppedRequire[];
  /** The `revision` at which its search began. */
  readonly revision: number;
}

/** What has been read of the `require` lines of one project and its gems. */
export class RequireFacts {
  /** Increases whenever the results may be out of date. */
  private revision = 0;
  private readonly results = new Map<string, Result>();
  private gems = new Map<string, Code | undefined>();
  private own: FolderCode;
  private ownFiles: Promise<readonly string[]> | undefined;
  private readonly oneAtATime = pLimit(1);

  /** `listOwnFiles` gives paths from the root. */
  constructor(
    private readonly root: string,
    private readonly listOwnFiles: () => Promise<readonly string[]>,
  ) {
    this.own = new FolderCode(root);
  }

  resultOf(search: RequireSearch): readonly DroppedRequire[] | undefined {
    if (this.results.size === 0) return undefined;
    return (this.results.get(keyOf(search)) ?? [...this.results.values()].findLast(({ id }) => id === search.id))
      ?.found;
  }

  /** Makes the next search read everything again. */
  forgetAll(): void {
    this.revision++;
    this.gems = new Map();
    this.own = new FolderCode(this.root);
    this.ownFiles = undefined;
  }

  /** Call this after a file or folder has changed on disk. Returns whether the searches must run again. */
  forget(changed: string): boolean {
    const path = relativePath(this.root, changed);
    const kind = kindOf(changed);
    const wasRead = this.own.forget(path);
    const decidesListing = /^(\.gitignore|Gemfile|gems\.rb)$/.test(basename(path));
    const mayBeNew = kind === "folder" || hasRubyName(path) || mayBeRubyScript(path) || decidesListing;
    if (!wasRead && (!mayBeNew || path.startsWith("../") || !this.ownFiles)) return false;
    if (!wasRead || kind !== "file") this.ownFiles = undefined;
    this.revision++;
    return true;
  }

  /** Reads the gems that have no code yet. Returns the reasons why some could not be read. */
  private async addGems({ gems: wanted }: RequireSearch, read: ReadGem, isRetry: boolean, pace: Pace) {
    const { gems } = this;
    const isDue = (key: string) => !gems.get(key) && (isRetry || !gems.has(key));
    const limit = pLimit(GEMS_AT_ONCE);
    const add = async (gem: SearchedGem) => {
      if (pace.isDue) await pace.pause();
      const code = await read(gem);
      if (code) this.revision++;
      gems.set(gemKeyOf(gem), code);
    };
    const due = wanted.filter((gem) => gem.folder === undefined && isDue(gemKeyOf(gem)));
    const failures = await failuresOf(due.map((gem) => limit(add, gem)));
    return { failures, gems: new Map(wanted.map((it) => [it.gem.name, gems.get(gemKeyOf(it))])) };
  }

  /** Runs the search, unless its result is current. Returns the reasons why some code was not read. */
  run(search: RequireSearch, read: ReadGem, { isRetry, signal, onChange }: RunOptions): Promise<string[]> {
    return this.oneAtATime(async () => {
      const pace = new Pace(signal);
      const { failures, gems } = await this.addGems(search, read, isRetry, pace);
      const { revision, own } = this;
      const key = keyOf(search);
      const follow = async () => {
        const ownFiles = search.ownCode ? await (this.ownFiles ??= this.listOwnFiles()) : [];
        const sources = { own, ownFiles, gems };
        const found = [
          ...(await followRequires(search, sources, pace)),
          ...(await searchRemovedCalls(search, sources, pace)),
        ];
        const before = this.resultOf(search) ?? [];
        this.results.delete(key);
        this.results.set(key, { id: search.id, found, revision });
        for (const old of [...this.results.keys()].slice(0, -MAX_RESULTS)) this.results.delete(old);
        if (JSON.stringify(before) !== JSON.stringify(found)) onChange();
      };
      const isCurrent = this.results.get(key)?.revision === revision;
      return isCurrent ? failures : [...failures, ...(await failuresOf([follow()]))];
    });
  }
}
