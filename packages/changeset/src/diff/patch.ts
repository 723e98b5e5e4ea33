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

/** The options of `formatPatch`. */
export interface PatchOptions {
  /** The real path of the directory in which the patch is to be applied. Default: as `relativePath`. */
  root?: string | undefined;
}

/** One side of a section of the patch: a file or a link, under the name that the patch gives it. */
type PatchSide = DiffSide & { readonly name: string };

const validateDiff = validator(() =>
  field.accepting(
    (diff) => Array.isArray(diff) && diff.every((entry: Partial<DiffEntry>) => entry?.hunks),
    'what `await held.diff()` gives',
  ),
);
const validateOptions = validator(() => field.options({ root: field.path() }));

/**
 * A diff as a patch that `git apply` takes. As in git's own, a directory has no entry, a mode says
 * only whether a file is executable, and a file whose content is `omitted` is only said to differ.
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
  const [old, now] = [patchSideOf(entry.before, from, root), patchSideOf(entry.after, path, root)];
  if (!old || !now || old.type === now.type) return sectionLines(old, now, hunks, omitted);
  // A file that becomes a link, or the reverse, is two sections.
  return [
    ...sectionLines(old, undefined, hunks, omitted),
    ...sectionLines(undefined, now, hunks, omitted),
  ];
}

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

function sectionLines(
  old: PatchSide | undefined,
  now: PatchSide | undefined,
  fileHunks: readonly Hunk[],
  omitted: DiffEntry['omitted'],
): string[] {
  const either = now ?? old;
  if (!either) return [];
  const isLink = either.type === 'symlink';
  const hunks = isLink ? hunksOf(old?.target ?? '', now?.target ?? '') : fileHunks;
  const [a, b] = [quote(`a/${(old ?? either).name}`), quote(`b/${either.name}`)];
  const [left, right] = [old ? a : '/dev/null', now ? b : '/dev/null'];
  const lines = headersOf(old, now);
  if (omitted && !isLink) {
    // Without this line git would take a new file for an empty one, and not refuse it.
    lines.push('index 0000000..0000000', `Binary files ${left} and ${right} differ`);
  } else if (hunks.length > 0) {
    lines.push(`--- ${withTabTerminator(left)}`, `+++ ${withTabTerminator(right)}`);
  }
  const body = hunks.flatMap((hunk) => [rangesOf(hunk), ...hunk.lines]);
  return [
    ...setIdComment(old, now),
    ...(lines.length > 0 ? [`diff --git ${a} ${b}`] : []),
    ...lines,
  ].concat(body);
}

function headersOf(old: PatchSide | undefined, now: PatchSide | undefined): string[] {
  if (!old) return [`new file mode ${gitMode(now!)}`];
  if (!now) return [`deleted file mode ${gitMode(old)}`];
  const [expected, newMode] = [gitMode(old), gitMode(now)];
  const isRenamed = old.name !== now.name;
  // Unless git is told that a link has moved, it refuses every new path below the old name.
  const statesMode = expected !== newMode || (isRenamed && old.type === 'symlink');
  return [
    ...(statesMode ? [`old mode ${expected}`, `new mode ${newMode}`] : []),
    ...(isRenamed ? [`rename from ${quote(old.name)}`, `rename to ${quote(now.name)}`] : []),
  ];
}

/** git cannot carry a set-id bit, but a reader must not miss one. It passes over such a line. */
function setIdComment(old: PatchSide | undefined, now: PatchSide | undefined): string[] {
  if (!now || (now.mode & ~(old?.mode ?? 0) & SET_ID_BITS) === 0) return [];
  return [`# ${quote(now.name)} gets the mode ${now.mode.toString(8)}, which git does not apply`];
}

function gitMode({ type, mode }: PatchSide): string {
  return type === 'symlink' ? '120000' : mode & 0o100 ? '100755' : '100644';
}

/** The line that opens a hunk. */
export function rangesOf({ oldStart, oldLines, newStart, newLines }: Hunk): string {
  const range = (start: number, count: number) => (count === 1 ? start : `${start},${count}`);
  return `@@ -${range(oldStart, oldLines)} +${range(newStart, newLines)} @@`;
}

/** A tab ends a name that has a blank in it. */
function withTabTerminator(name: string): string {
  return name.includes(' ') ? `${name}\t` : name;
}

const ESCAPES: Readonly<Record<string, string>> = {
  '"': '\\"',
  '\\': '\\\\',
  '\t': '\\t',
  '\n': '\\n',
};

/** As a C string, byte by byte, if it is anything but plain ASCII or could be read in two ways. */
function quote(name: string): string {
  if (!/[^ -~]|["\\]| $| [ab]\//.test(name)) return name;
  const escaped = [...encodeName(name)].map((byte) => {
    const character = String.fromCharCode(byte);
    const isPlain = byte >= 0x20 && byte < 0x7f;
    return ESCAPES[character] ?? (isPlain ? character : `\\${byte.toString(8).padStart(3, '0')}`);
  });
  return `"${escaped.join('')}"`;
}
