import {
  attempt,
  baseName,
  decodeUtf8,
  failed,
  FileSystemError,
  isMissing,
  joinPath,
  parentPath,
  type DirectoryEntry,
  type Task,
  type TaskFs,
} from '@treeport/fs';
import {
  bytesOfText,
  compileIgnoreRules,
  PatternError,
  readIgnoreFile,
  type IgnoreRules,
} from '@treeport/glob';
import type { RunRoot } from '../run/root.ts';
import type { RunContext } from '../run/run-context.ts';
import {
  anchorAt,
  descendInto,
  ignoredBy,
  type Directory,
  type IgnoreAnchor,
  type IgnoreChain,
} from './ignore-chain.ts';
import { GIT, repositoryAt, type GitRepository } from './repository.ts';

export const IGNORE_FILE = '.gitignore';

type Chain = IgnoreChain | undefined;
/** Undefined where the directory has not been listed. Its files are then looked up by name. */
type Listing = readonly DirectoryEntry[] | undefined;

/** Reads the ignore files of one tree. One that cannot be read is an error, never an empty one. */
export class IgnoreFiles {
  readonly #io: TaskFs;
  readonly #run: RunContext;
  readonly #isLenient: boolean;

  /**
   * `isLenient` is for rules that only spare files. It also obeys an ignore file that is a link, and
   * matches a line in any encoding and normal form.
   */
  constructor(io: TaskFs, run: RunContext, isLenient = false) {
    this.#io = io;
    this.#run = run;
    this.#isLenient = isLenient;
  }

  /** What bears on the root's children, with a warning if the root itself is ignored. */
  *atRoot(root: RunRoot, listing: Listing): Task<Chain> {
    const { chain, ignoredAs } = yield* this.forChildren(root, listing);
    if (ignoredAs === undefined) return chain;
    const message = `git ignores '${ignoredAs}', so all of this is left out`;
    yield* this.#run.warn({ code: 'IGNORED_ROOT', path: root.entry.path, message });
    return chain;
  }

  /** What bears on the root's children, from the top of the repository down. */
  *forChildren(root: RunRoot, listing: Listing): Task<{ chain: Chain; ignoredAs?: string }> {
    const above = yield* this.above(root);
    const chain = yield* this.own(above.chain, root.entry, listing);
    if (above.ignoredAs === undefined) return { chain };
    // Only the children need be ignored. What an exception brings back of them has the usual rules.
    const rules = (path: string) => (path.includes('/') ? undefined : true);
    return { ...above, chain: { ...chain!, rules, prefix: '', skipLength: 0, outer: chain } };
  }

  /** The same without the root's own file. `ignoredAs` is a directory at or above it that is ignored. */
  *above({ realPath }: Pick<RunRoot, 'realPath'>): Task<{ chain?: Chain; ignoredAs?: string }> {
    /** The names that lead from `directory` down to the root. */
    const names: string[] = [];
    let directory = realPath;
    let repository: GitRepository | undefined;
    while (!(repository = yield* repositoryAt(this.#io, directory))) {
      const parent = parentPath(directory);
      if (parent === directory || parent === '.') return {};
      names.unshift(baseName(directory));
      directory = parent;
    }

    let chain = yield* this.#begin(repository, { prefix: '', skipLength: 0 });
    let ignoredAs: string | undefined;
    for (const name of names) {
      chain = (yield* this.#add(chain, joinPath(directory, IGNORE_FILE), {
        prefix: '',
        skipLength: 0,
      }))!;
      directory = joinPath(directory, name);
      if (ignoredBy(chain, { relativePath: name, type: 'directory' })) ignoredAs ??= directory;
      chain = descendInto(chain, name);
    }
    return { chain, ignoredAs };
  }

  /**
   * What bears on the children of a directory below the root. A repository there starts afresh, or
   * from `fallback`, which then decides what the repository's own files do not.
   */
  *below(outer: Chain, directory: Directory, listing: Listing, fallback?: Chain): Task<Chain> {
    const repository = mayHold(listing, GIT)
      ? yield* repositoryAt(this.#io, directory.path)
      : undefined;
    const chain = repository?.hasHead
      ? yield* this.#begin(repository, anchorAt(directory), fallback)
      : outer;
    return yield* this.own(chain, directory, listing);
  }

  /** Adds the directory's own file, if it has one. */
  *own(outer: Chain, directory: Directory, listing: Listing): Task<Chain> {
    if (!mayHold(listing, IGNORE_FILE)) return outer;
    return yield* this.#add(outer, joinPath(directory.path, IGNORE_FILE), anchorAt(directory));
  }

  *#begin(repository: GitRepository, anchor: IgnoreAnchor, outer?: Chain): Task<IgnoreChain> {
    const { excludePaths, ignoresCase, precomposesUnicode: precomposes } = repository;
    const none = { path: '', lines: [], rules: () => undefined };
    let chain: IgnoreChain = {
      ...anchor,
      ...none,
      outer,
      ignoresCase,
      precomposesUnicode: precomposes,
    };
    for (const path of excludePaths) chain = (yield* this.#add(chain, path, anchor, 'stat'))!;
    return chain;
  }

  /** Git follows a link to `info/exclude`, but not one that is named .gitignore. */
  *#add(
    outer: Chain,
    path: string,
    anchor: IgnoreAnchor,
    look: 'stat' | 'lstat' = 'lstat',
  ): Task<Chain> {
    const stat = yield* attempt(this.#io[this.#isLenient ? 'stat' : look](path));
    if (failed(stat) && !isMissing(stat)) throw stat;
    if (!failed(stat) && stat.type === 'symlink') {
      yield* this.#warn(path, 'it is a link, so it is not obeyed, as in git. Put the file here');
    }
    if (failed(stat) || stat.type !== 'file') return outer;
    const { lines, warning: oddity } = readIgnoreFile(yield* this.#io.readFile(path));
    if (oddity) yield* this.#warn(path, oddity);
    const { ignoresCase = false, precomposesUnicode: precomposes = false } = outer ?? {};
    try {
      const exact = compileIgnoreRules(lines, { ignoresCase, isBytes: true });
      const asText = (this.#isLenient || precomposes) && compileAsText(lines, ignoresCase);
      const rules: IgnoreRules = asText ? (...entry) => asText(...entry) ?? exact(...entry) : exact;
      return { ...anchor, path, lines, rules, outer, ignoresCase, precomposesUnicode: precomposes };
    } catch (error) {
      if (!(error instanceof PatternError)) throw error;
      throw new FileSystemError('PATTERN_TOO_COMPLEX', 'readFile', path, { reason: error.message });
    }
  }

  #warn(path: string, message: string): Task {
    return this.#run.warn({ code: 'ODD_IGNORE_FILE', path, message });
  }
}

/** Rules that match in any normal form, from UTF-8 or else Latin-1. Undefined for plain ASCII. */
function compileAsText(lines: readonly string[], ignoresCase: boolean): IgnoreRules | undefined {
  if (!lines.some((line) => /[^\0-~]/.test(line))) return undefined;
  const decode = (bytes: Uint8Array) =>
    decodeUtf8(bytes) ?? Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
  return compileIgnoreRules(lines.map(bytesOfText).map(decode), { ignoresCase });
}

function mayHold(listing: Listing, name: string): boolean {
  return listing?.some((entry) => entry.name === name) ?? true;
}
