// Formats a diff as a patch in git's extended unified format.
import {
  encodeName,
  field,
  isWithin,
  pathBelow,
  SET_ID_BITS,
  TreeportError,
  trimSlashes,
  validator,
} from '@treeport/fs';
import type { DiffEntry, DiffSide } from './diff.ts';
import { hunksOf, type Hunk } from './hunks.ts';

/** The options of {@link formatPatch}. */
export interface PatchOptions {
  /**
   * The real path of the directory in which the patch will be applied.
   *
   * @defaultValue The directory at which each entry's `relativePath` starts.
   */
  root?: string | undefined;
}

/** A file or symlink on one side of a patch section, with its path in the patch. */
type PatchSide = DiffSide & { readonly name: string };

const validateDiff = validator(() =>
  field.accepting(
    (diff) => Array.isArray(diff) && diff.every((entry: Partial<DiffEntry>) => entry?.hunks),
    'the result of `await changes.diff()`',
  ),
);
const validateOptions = validator(() => field.options({ root: field.path() }));

/**
 * Formats a diff as a patch for `git apply`. As in git's own patches, directories have no entry,
 * and a mode records only the executable bit. A file whose content is `omitted` is marked as
 * binary, which makes git reject the patch.
 *
 * @throws `OUTSIDE_ROOT` if a file or symlink is not below `options.root`.
 * @throws `INVALID_OPTIONS` if `diff` is not an array of diff entries, or an option is invalid.
 * @example
 * const overlay = overlayFs(fs);
 * await overlay.writeFile('notes.txt', 'new\n');
 * console.log(formatPatch(await overlay.diff()));
 */
export function formatPatch(diff: readonly DiffEntry[], options: PatchOptions = {}): string {
  validateDiff('formatPatch', diff, 'the first argument');
  validateOptions('formatPatch', options);
  return diff
    .flatMap((entry) => linesOf(entry, options.root))
    .map((line) => `${line}\n`)
    .join('');
}

function linesOf(entry: DiffEntry, rootOption: string | undefined): string[] {
  const { path, from = path, relativePath, hunks, omitted } = entry;
  const root = trimSlashes(rootOption ?? path.slice(0, path.length - relativePath.length));
  const [before, after] = [
    patchSideOf(entry.before, from, root),
    patchSideOf(entry.after, path, root),
  ];
  if (!before || !after || before.type === after.type)
    return sectionLines(before, after, hunks, omitted);
  // git represents a change between a file and a symlink as a deletion plus a creation.
  return [
    ...sectionLines(before, undefined, hunks, omitted),
    ...sectionLines(undefined, after, hunks, omitted),
  ];
}

/** Returns undefined for a missing entry, and for the types that git does not track. */
function patchSideOf(
  side: DiffSide | undefined,
  path: string,
  root: string,
): PatchSide | undefined {
  if (side?.type !== 'file' && side?.type !== 'symlink') return undefined;
  if (root === '' || isWithin(root, path))
    return { ...side, name: root ? pathBelow(root, path) : path };
  throw new TreeportError(
    'OUTSIDE_ROOT',
    `formatPatch: '${path}' is not within the root '${root}'`,
  );
}

/** Returns the lines of one `diff --git` section. */
function sectionLines(
  before: PatchSide | undefined,
  after: PatchSide | undefined,
  fileHunks: readonly Hunk[],
  omitted: DiffEntry['omitted'],
): string[] {
  const either = after ?? before;
  if (!either) return [];
  const isSymlink = either.type === 'symlink';
  const hunks = isSymlink ? hunksOf(before?.target ?? '', after?.target ?? '') : fileHunks;
  const [a, b] = [quote(`a/${(before ?? either).name}`), quote(`b/${either.name}`)];
  const [left, right] = [before ? a : '/dev/null', after ? b : '/dev/null'];
  const lines = headersOf(before, after);
  if (omitted && !isSymlink) {
    // Without the `index` line, git would create an empty file instead of rejecting the patch.
    lines.push('index 0000000..0000000', `Binary files ${left} and ${right} differ`);
  } else if (hunks.length > 0) {
    lines.push(`--- ${withTabTerminator(left)}`, `+++ ${withTabTerminator(right)}`);
  }
  const body = hunks.flatMap((hunk) => [hunkHeaderOf(hunk), ...hunk.lines]);
  return [
    ...setIdComment(before, after),
    ...(lines.length > 0 ? [`diff --git ${a} ${b}`] : []),
    ...lines,
  ].concat(body);
}

function headersOf(before: PatchSide | undefined, after: PatchSide | undefined): string[] {
  if (!before) return [`new file mode ${gitMode(after!)}`];
  if (!after) return [`deleted file mode ${gitMode(before)}`];
  const [oldMode, newMode] = [gitMode(before), gitMode(after)];
  const isRenamed = before.name !== after.name;
  // Without a mode, git misses that a symlink has moved, and rejects new paths below its old name.
  const statesMode = oldMode !== newMode || (isRenamed && before.type === 'symlink');
  return [
    ...(statesMode ? [`old mode ${oldMode}`, `new mode ${newMode}`] : []),
    ...(isRenamed ? [`rename from ${quote(before.name)}`, `rename to ${quote(after.name)}`] : []),
  ];
}

/** A patch cannot carry a new set-id bit, but a reviewer must see it. git ignores this line. */
function setIdComment(before: PatchSide | undefined, after: PatchSide | undefined): string[] {
  if (!after || (after.mode & ~(before?.mode ?? 0) & SET_ID_BITS) === 0) return [];
  return [
    `# ${quote(after.name)} gets the mode ${after.mode.toString(8)}, which git does not apply`,
  ];
}

function gitMode({ type, mode }: PatchSide): string {
  return type === 'symlink' ? '120000' : mode & 0o100 ? '100755' : '100644';
}

/** Returns a hunk's header line, such as `@@ -1,3 +1,4 @@`. */
export function hunkHeaderOf({ oldStart, oldLines, newStart, newLines }: Hunk): string {
  const range = (start: number, count: number) => (count === 1 ? start : `${start},${count}`);
  return `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@`;
}

/** In `---` and `+++` lines, a name that contains a space must end with a tab. */
function withTabTerminator(name: string): string {
  return name.includes(' ') ? `${name}\t` : name;
}

const ESCAPES: Readonly<Record<string, string>> = {
  '"': '\\"',
  '\\': '\\\\',
  '\t': '\\t',
  '\n': '\\n',
};

/** Quotes a name as a C string, byte by byte, unless it is printable ASCII and unambiguous. */
function quote(name: string): string {
  if (!/[^ -~]|["\\]| $| [ab]\//.test(name)) return name;
  const escaped = [...encodeName(name)].map((byte) => {
    const character = String.fromCharCode(byte);
    const isPlain = byte >= 0x20 && byte < 0x7f;
    return ESCAPES[character] ?? (isPlain ? character : `\\${byte.toString(8).padStart(3, '0')}`);
  });
  return `"${escaped.join('')}"`;
}
