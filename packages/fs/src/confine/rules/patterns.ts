import {
  compileIgnoreRules,
  ignoreLinesOf,
  PatternError,
  respell,
  trimLine,
} from '@treeport/match';
import type { IgnoreRules } from '@treeport/match';
import { TreeportError } from '../../errors.ts';
import { foldName } from '../../paths.ts';

/** Lines in the syntax of .gitignore. One string may hold many. */
export type PathPatterns = string | readonly string[];

const MAX_REMEMBERED = 4096;
/** HFS+ and ext4's case folding skip these in a name. */
const INVISIBLE = /\p{Default_Ignorable_Code_Point}/gu;
/** FAT and Windows drop these from the end of a name. */
const IDLE_ENDING = /([^/. ])[. ]+(?=\/|$)/g;

/**
 * The paths that some patterns name, and all below them, in every spelling that a storage may take
 * for the same. Most storages cannot say whether they ignore case, so all are taken to.
 */
export class PathSet {
  readonly #exact: IgnoreRules;
  readonly #folded: IgnoreRules;
  readonly #directories = new Map<string, boolean>();
  readonly #others = new Map<string, boolean>();

  private constructor(lines: readonly string[]) {
    this.#exact = compileIgnoreRules(lines);
    this.#folded = compileIgnoreRules(lines.map(fold), { ignoresCase: true });
  }

  /** Undefined where there is no pattern. */
  static of(option: string, patterns: PathPatterns = []): PathSet | undefined {
    const lines = ignoreLinesOf(patterns).filter(
      (line) => trimLine(line) !== '' && !line.startsWith('#'),
    );
    try {
      for (const line of lines) checkLine(option, trimLine(line));
      return lines.length > 0 ? new PathSet(lines) : undefined;
    } catch (error) {
      if (!(error instanceof PatternError)) throw error;
      throw new TreeportError('PATTERN_TOO_COMPLEX', `confineFs: ${error.message}`);
    }
  }

  /** Takes a real path of the sandbox. The root is in no set. */
  has(path: string, isDirectory: boolean): boolean {
    if (path.length <= 1) return false;
    const judged = isDirectory ? this.#directories : this.#others;
    let found = judged.get(path);
    if (found === undefined) {
      found = this.#judge(path, isDirectory);
      if (judged.size >= MAX_REMEMBERED) judged.clear();
      judged.set(path, found);
    }
    return found;
  }

  #judge(path: string, isDirectory: boolean): boolean {
    if (this.has(path.slice(0, path.lastIndexOf('/')), true)) return true;
    const relative = path.slice(1);
    const folded = fold(relative);
    const trimmed = /[. ](?:\/|$)/.test(folded) ? folded.replace(IDLE_ENDING, '$1') : folded;
    return Boolean(
      this.#exact(relative, isDirectory) ||
      this.#folded(folded, isDirectory) ||
      (trimmed !== folded && this.#folded(trimmed, isDirectory)),
    );
  }
}

function fold(text: string): string {
  return foldName(text.replace(INVISIBLE, ''));
}

/** Git passes over a line that it cannot read. Here that would leave a secret in view. */
function checkLine(option: string, line: string): void {
  const sign = line.startsWith('!') ? '!' : '';
  const pattern = line.slice(sign.length);
  const habit = respell(pattern, 'ignore');
  const leavesRoot = /^\/?\.\.(?:\/|$)/.test(pattern);
  const isRoot = /^\.?\/*$/.test(pattern);
  if (!habit?.isEvident && !leavesRoot && !isRoot) return;
  const mended = habit?.patterns.map((each) => JSON.stringify(sign + each)).join(', ');
  const fault = leavesRoot
    ? 'leads out of the root'
    : isRoot
      ? 'names nothing below the root; for all of it write "*"'
      : habit!.fault + (mended ? `; write ${mended}` : '');
  const message = `confineFs: the pattern ${JSON.stringify(line)} of "${option}" ${fault}`;
  throw new TreeportError('INVALID_OPTIONS', message);
}
