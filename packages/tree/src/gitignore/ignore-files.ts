// Implements `gitignore: true`: finds and reads the ignore files that apply to each directory of a
// run.
//
// Precedence is git's, from low to high: `core.excludesFile` (from the repository's own config
// only), `.git/info/exclude`, and then each .gitignore from the top of the repository down. A
// nested repository starts a new chain. An ignore file that cannot be read is an error and never
// counts as empty, since that could expose or delete files.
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
  byteStringToBytes,
  compileIgnoreRules,
  PatternError,
  readIgnoreFile,
  type IgnoreRules,
} from '@treeport/glob';
import type { Entry } from '../common/entry.ts';
import type { RunRoot } from '../run/root.ts';
import type { RunContext } from '../run/run-context.ts';
import {
  anchorAt,
  descendInto,
  ignoredBy,
  type IgnoreAnchor,
  type IgnoreChain,
} from './ignore-chain.ts';
import { GIT_DIRECTORY, repositoryAt, type GitRepository } from './repository.ts';

/** The name of a per-directory ignore file. */
export const IGNORE_FILE = '.gitignore';

const ROOT_ANCHOR: IgnoreAnchor = { prefix: '', skipLength: 0 };

/** Undefined if no ignore file applies. */
type Chain = IgnoreChain | undefined;
type Directory = Pick<Entry, 'path' | 'relativePath'>;
/**
 * A directory's listing saves lookups. Without one, `.git` and .gitignore are looked up by name.
 */
type Listing = readonly DirectoryEntry[] | undefined;

/** The rules for a root. `ignoredAs` is the outermost ignored directory at or above it, if any. */
interface RootRules {
  readonly chain?: Chain;
  readonly ignoredAs?: string;
}

/** Builds the ignore chains of one tree, one directory at a time. */
export class IgnoreFiles {
  readonly #io: TaskFs;
  readonly #run: RunContext;
  readonly #isLenient: boolean;

  /**
   * `isLenient` is for rules that only protect files from deletion, where matching too much is
   * safe. It also follows a symlinked .gitignore, and matches UTF-8 or Latin-1 lines in any Unicode
   * normalization form.
   */
  constructor(io: TaskFs, run: RunContext, isLenient = false) {
    this.#io = io;
    this.#run = run;
    this.#isLenient = isLenient;
  }

  /** Returns the chain for the root's children, and warns if the root itself is ignored. */
  *chainForRoot(root: RunRoot, listing: Listing): Task<Chain> {
    const { chain, ignoredAs } = yield* this.rulesForRoot(root, listing);
    if (ignoredAs === undefined) return chain;
    const message = `git ignores '${ignoredAs}', so all of this is left out`;
    yield* this.#run.warn({ code: 'IGNORED_ROOT', path: root.entry.path, message });
    return chain;
  }

  /**
   * Returns the rules for the root's children, from the top of the repository down. Does not warn.
   */
  *rulesForRoot(root: RunRoot, listing: Listing): Task<RootRules> {
    const inherited = yield* this.inheritedRules(root);
    const chain = yield* this.addOwnFile(inherited.chain, root.entry, listing);
    if (inherited.ignoredAs === undefined) return { chain };
    // The root is ignored, so add a rule that ignores its direct children. It leaves deeper paths
    // to the real rules, which apply if an exception in `exclude` brings a child directory back.
    const rules = (path: string) => (path.includes('/') ? undefined : true);
    return { ...inherited, chain: { ...chain!, rules, ...ROOT_ANCHOR, outer: chain } };
  }

  /** Returns the rules that the root inherits from its repository, without its own .gitignore. */
  *inheritedRules({ realPath }: Pick<RunRoot, 'realPath'>): Task<RootRules> {
    /** The path components from `directory` down to the root. */
    const components: string[] = [];
    let directory = realPath;
    let repository: GitRepository | undefined;
    while (!(repository = yield* repositoryAt(this.#io, directory))) {
      const parent = parentPath(directory);
      if (parent === directory || parent === '.') return {};
      components.unshift(baseName(directory));
      directory = parent;
    }

    // Go back down, treating each ancestor in turn as the root.
    let chain = yield* this.#startRepository(repository, ROOT_ANCHOR);
    let ignoredAs: string | undefined;
    for (const name of components) {
      chain = (yield* this.#addFile(chain, joinPath(directory, IGNORE_FILE), ROOT_ANCHOR))!;
      directory = joinPath(directory, name);
      if (ignoredBy(chain, { relativePath: name, type: 'directory' })) ignoredAs ??= directory;
      chain = descendInto(chain, name);
    }
    return { chain, ignoredAs };
  }

  /**
   * Returns the chain for the children of a directory below the root, given its parent's chain. If
   * the directory is a nested repository, `fallback` replaces `outer`, with lower precedence than
   * that repository's own ignore files.
   */
  *chainForSubdirectory(
    outer: Chain,
    directory: Directory,
    listing: Listing,
    fallback?: Chain,
  ): Task<Chain> {
    const repository = mayContain(listing, GIT_DIRECTORY)
      ? yield* repositoryAt(this.#io, directory.path)
      : undefined;
    const chain = repository?.hasHead
      ? yield* this.#startRepository(repository, anchorAt(directory), fallback)
      : outer;
    return yield* this.addOwnFile(chain, directory, listing);
  }

  /** Adds the directory's own .gitignore to a chain, if it has one. */
  *addOwnFile(outer: Chain, directory: Directory, listing: Listing): Task<Chain> {
    if (!mayContain(listing, IGNORE_FILE)) return outer;
    return yield* this.#addFile(outer, joinPath(directory.path, IGNORE_FILE), anchorAt(directory));
  }

  /**
   * Starts a chain with an empty node that carries the repository's settings, then its exclude
   * files.
   */
  *#startRepository(
    repository: GitRepository,
    anchor: IgnoreAnchor,
    outer?: Chain,
  ): Task<IgnoreChain> {
    const { excludePaths, ignoresCase, precomposesUnicode } = repository;
    const noRules = { path: '', lines: [], rules: () => undefined };
    let chain: IgnoreChain = { ...anchor, ...noRules, outer, ignoresCase, precomposesUnicode };
    // Git follows a symlink to an exclude file, but not a symlink named .gitignore.
    for (const path of excludePaths) chain = (yield* this.#addFile(chain, path, anchor, true))!;
    return chain;
  }

  /**
   * Reads and compiles one ignore file. Returns `outer` unchanged if there is no such regular file.
   */
  *#addFile(outer: Chain, path: string, anchor: IgnoreAnchor, followsSymlink = false): Task<Chain> {
    const stat = yield* attempt(
      this.#io[followsSymlink || this.#isLenient ? 'stat' : 'lstat'](path),
    );
    if (failed(stat) && !isMissing(stat)) throw stat;
    if (!failed(stat) && stat.type === 'symlink') {
      yield* this.#warn(
        path,
        'it is a symlink, so it is not obeyed, as in git. Copy the file here',
      );
    }
    if (failed(stat) || stat.type !== 'file') return outer;
    const { lines, warning } = readIgnoreFile(yield* this.#io.readFile(path));
    if (warning) yield* this.#warn(path, warning);
    const { ignoresCase = false, precomposesUnicode = false } = outer ?? {};
    try {
      const asBytes = compileIgnoreRules(lines, { ignoresCase, isBytes: true });
      const asText = (this.#isLenient || precomposesUnicode) && compileAsText(lines, ignoresCase);
      const rules: IgnoreRules = asText
        ? (...entry) => asText(...entry) ?? asBytes(...entry)
        : asBytes;
      return { ...anchor, path, lines, rules, outer, ignoresCase, precomposesUnicode };
    } catch (error) {
      if (!(error instanceof PatternError)) throw error;
      throw new FileSystemError('PATTERN_TOO_COMPLEX', 'readFile', path, { reason: error.message });
    }
  }

  #warn(path: string, message: string): Task {
    return this.#run.warn({ code: 'ODD_IGNORE_FILE', path, message });
  }
}

/**
 * Decodes lines as UTF-8, or else as Latin-1, and compiles them to match in any Unicode
 * normalization form. Returns undefined if all lines are ASCII.
 */
function compileAsText(lines: readonly string[], ignoresCase: boolean): IgnoreRules | undefined {
  if (!lines.some((line) => /[^\0-~]/.test(line))) return undefined;
  const decode = (bytes: Uint8Array) =>
    decodeUtf8(bytes) ?? Array.from(bytes, (byte) => String.fromCharCode(byte)).join('');
  return compileIgnoreRules(lines.map(byteStringToBytes).map(decode), { ignoresCase });
}

function mayContain(listing: Listing, name: string): boolean {
  return listing?.some((entry) => entry.name === name) ?? true;
}
