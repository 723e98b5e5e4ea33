// Each of several sources is the root of a leg, and no option is asked about a root. But a shell's
// `*` names them all, so here they are judged as the entries that they will be in the destination.
import {
  attempt,
  baseName,
  failed,
  foldName,
  joinPath,
  parentPath,
  TreeportError,
  type Endpoint,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import {
  EntryFilter,
  findRoot,
  IGNORE_FILE,
  IgnoreFiles,
  rootError,
  RunContext,
  type Entry,
  type Filters,
  type IgnoreChain,
} from '@treeport/tree';
import type { CopyPair } from './copy-pairs.ts';
import type { MirrorSettings } from './model/options.ts';

/** A leg, and the settings in which it differs from the run. */
export interface FilteredPair extends CopyPair {
  readonly overrides?: Partial<MirrorSettings>;
}

/** Gives the legs in the order in which they are to run, and the warnings about them. */
export function* filterSources(
  source: Endpoint,
  legs: readonly CopyPair[],
  settings: MirrorSettings,
  filters: Filters,
) {
  const run = new RunContext(settings);
  const ignored = settings.gitignore ? new IgnoredSources(source, run, settings) : undefined;
  const judging =
    legs.length > 1
      ? judgeSeveral(legs, settings, filters, run, ignored)
      : judgeOne(legs[0]!, run, ignored);
  return { legs: yield* run.guard(judging, () => run), warnings: run.warnings };
}

/** One file that was named alone is copied in any case. */
function* judgeOne(
  leg: CopyPair,
  run: RunContext,
  ignored: IgnoredSources | undefined,
): Task<FilteredPair[]> {
  const entry = entryOf(leg);
  if (leg.file && ignored && (yield* attempt(ignored.has(leg.source, entry))) === true) {
    const message = 'git ignores this file. It is copied, because it is the only source';
    yield* run.warn({ code: 'IGNORED_ROOT', path: entry.path, message });
  }
  return [leg];
}

const NOTHING = { createDirs: false, copyFiles: false, writes: false, deletes: false };
const LEFT_OUT: Partial<MirrorSettings> = {
  ...NOTHING,
  deleteExtraneous: false,
  visit: undefined,
  depth: 0,
};

function* judgeSeveral(
  legs: readonly CopyPair[],
  settings: MirrorSettings,
  filters: Filters,
  run: RunContext,
  ignored: IgnoredSources | undefined,
): Task<FilteredPair[]> {
  const { exclude, prune, protect, gitignore, rename } = settings;
  const leaving = new EntryFilter(
    run,
    { ...filters, protect: undefined },
    { exclude, prune, gitignore },
  );
  const sparing = new EntryFilter(run, filters, { protect });
  const judged: FilteredPair[] = [];
  // What the destination's ignore file spares is known only once the other sources are done.
  const last: FilteredPair[] = [];
  const taken = new Map<string, string>();
  for (const leg of legs) {
    const { source, file } = leg;
    const entry = entryOf(leg);
    const { name, path } = entry;
    let isLeftOut = yield* leaving.sparesAs(entry);
    if (!isLeftOut && ignored) {
      const isIgnored = yield* attempt(
        file ? ignored.has(source, entry) : ignored.hasDirectory(entry),
      );
      if (failed(isIgnored)) throw rootError(isIgnored, 'ignore file');
      const message = 'git ignores this, so it is left out';
      if (isIgnored) yield* run.warn({ code: 'IGNORED_ROOT', path, message });
      isLeftOut = isIgnored;
    }
    if (isLeftOut) {
      judged.push({ ...leg, overrides: LEFT_OUT });
      continue;
    }
    const overrides = (yield* sparing.shields(entry, path)) ? { deletes: false } : {};
    const finalName = (file && rename && (yield* run.call(rename, entry))) || name;
    refuseTaken(taken, path, finalName);
    const waits = gitignore && settings.deletes && finalName === IGNORE_FILE;
    (waits ? last : judged).push({ ...leg, overrides });
  }
  return [...judged, ...last];
}

function entryOf({ source, file }: CopyPair): Entry {
  const name = file?.from ?? baseName(source);
  const path = file ? joinPath(source, name) : source;
  return { name, type: file ? 'file' : 'directory', path, relativePath: name, level: 1 };
}

/** Says whether git ignores a source. The rules of each directory are read once. */
class IgnoredSources {
  readonly #io: TaskFs;
  readonly #files: IgnoreFiles;
  readonly #selection: EntryFilter;
  readonly #chains = new Map<string, IgnoreChain | undefined>();

  constructor({ io }: Endpoint, run: RunContext, { exclude }: MirrorSettings) {
    this.#io = io;
    this.#files = new IgnoreFiles(io, run);
    // Of `exclude`, only the exceptions count here.
    const exceptions = typeof exclude === 'function' ? undefined : exclude;
    this.#selection = new EntryFilter(run, {}, { gitignore: true, exclude: exceptions });
  }

  /**
   * False where the directory's own leg finds it ignored, and can still honour an exception. That leg
   * cannot for a link, for the top of a repository, or outside of any repository.
   */
  *hasDirectory(entry: Entry): Task<boolean> {
    if (!(yield* this.has(parentPath(entry.path), entry))) return false;
    const root = yield* findRoot(this.#io, entry.path, 'source');
    return (yield* this.#files.above(root)).ignoredAs === undefined;
  }

  *has(directory: string, entry: Entry): Task<boolean> {
    if (!this.#chains.has(directory)) {
      const root = yield* findRoot(this.#io, directory, 'source');
      this.#chains.set(directory, (yield* this.#files.forChildren(root, undefined)).chain);
    }
    return yield* this.#selection.excludes({ ignores: this.#chains.get(directory) }, entry);
  }
}

function refuseTaken(taken: Map<string, string>, path: string, name: unknown): void {
  const key = foldName(String(name));
  if (taken.has(key)) {
    const message = `The sources '${taken.get(key)}' and '${path}' would both get the name '${String(name)}'`;
    throw new TreeportError('INVALID_OPTIONS', message);
  }
  taken.set(key, path);
}
