// Prints the output of `--diff`: a coloured diff on a terminal, or a git patch into a pipe.
import { formatPatch, hunkHeaderOf, type DiffEntry, type DiffSide } from '@treeport/changeset';
import { isSameOwner } from '@treeport/fs';
import { escapeControls, type Scribbler, type Theme } from '@treeport/writer';
import { CHANGE_STYLES } from '../format/change.ts';
import { displayName } from '../format/tree.ts';
import { formatBytes } from '../format/units.ts';
import type { Terminal } from '../terminal/terminal.ts';

type ThemeRole = 'key' | 'value' | 'affirm' | 'meta';

/** The theme colour for added lines, removed lines and `\ No newline at end of file`. */
const ROLE_BY_LINE_PREFIX: Readonly<Record<string, ThemeRole>> = {
  '+': 'value',
  '-': 'affirm',
  '\\': 'meta',
};

/** Why an entry has no hunks, by `DiffEntry.omitted`. */
const OMISSION_NOTES = {
  binary: 'binary content differs',
  large: 'too large to show',
  unreadable: 'cannot be read',
} as const;

/**
 * Prints a diff to `out`. If that is a piped standard output, the result is an unescaped patch that
 * `git apply` accepts. Otherwise a directory is listed only if it is updated or has unusual
 * attributes.
 */
export function printDiff(terminal: Terminal, out: Scribbler, diff: readonly DiffEntry[]): void {
  const isPatch = out === terminal.out && terminal.isPiped;
  for (const entry of diff) {
    if (isPatch) terminal.writeRaw(formatPatch([entry]));
    else if (
      entry.type !== 'directory' ||
      entry.kind === 'update' ||
      hasUnusualAttributes(entry, terminal.user)
    )
      printDiffEntry(out, entry, terminal.user).ln().flush();
  }
  if (isPatch && diff.length > 0) out.ln();
}

/** Prints one entry for people: its name, its changed attributes and its hunks. */
export function printDiffEntry(out: Scribbler, entry: DiffEntry, user: User): Scribbler {
  const { kind, type, path, relativePath, from, hunks } = entry;
  const { mark } = CHANGE_STYLES[kind === 'rename' ? 'update' : kind];
  const root = path.slice(0, path.length - relativePath.length);
  const renamePrefix =
    from === undefined ? '' : `${displayName(from.slice(root.length), type)} -> `;
  useColour(out, 'key')
    .bold()
    .text(`${mark} ${renamePrefix}${displayName(relativePath || '.', type)}`)
    .reset()
    .ln();
  for (const note of attributeNotes(entry, user))
    useColour(out, 'meta')
      .text(`  ${escapeControls(note)}`)
      .reset()
      .ln();
  for (const hunk of hunks) {
    useColour(out, 'meta').text(hunkHeaderOf(hunk)).reset().ln();
    // The writer escapes every control character except the tab.
    for (const line of hunk.lines)
      useColour(out, ROLE_BY_LINE_PREFIX[line[0]!]).text(line).reset().ln();
  }
  return out;
}

function useColour(out: Scribbler, role: ThemeRole | undefined): Scribbler {
  const [fore, back]: Partial<Theme['keyColours']> = role ? out.theme[`${role}Colours`] : [];
  if (fore) out.fore(fore);
  return back ? out.back(back) : out;
}

type User = Terminal['user'];

/**
 * Whether a new entry has a mode other than umask 022 or 002 produces, or another owner than
 * `user`.
 */
export function hasUnusualAttributes({ kind, after }: DiffEntry, user: User): boolean {
  return kind === 'create' && (hasUnusualMode(after!) || !isSameOwner(after!, user));
}

function hasUnusualMode({ type, mode }: DiffSide): boolean {
  return type === 'directory' ? ![0o755, 0o775].includes(mode) : ![0o644, 0o664].includes(mode);
}

/** Returns the lines under an entry's name, such as `mode 644 -> 755`. */
function attributeNotes({ before, after, omitted }: DiffEntry, user: User): string[] {
  // Describes one attribute if it differs. A created or deleted entry has only one side, and gets
  // the note only if `showsOneSided`.
  const noteFor = (
    label: string,
    describe: (state: DiffSide) => string | undefined,
    showsOneSided = true,
  ) => {
    const [oldValue, newValue] = [before && describe(before), after && describe(after)];
    if (oldValue === newValue || (!showsOneSided && !(before && after))) return [];
    return [`${label} ${[oldValue, newValue].filter((each) => each !== undefined).join(' -> ')}`];
  };
  return [
    ...noteFor('type', ({ type }) => type, false),
    ...noteFor(
      'mode',
      ({ type, mode }) => (type === 'symlink' ? undefined : mode.toString(8)),
      !!after && hasUnusualMode(after),
    ),
    ...noteFor(
      'owner',
      ({ uid = '', gid = '' }) => `${uid}:${gid}`,
      !!after && !isSameOwner(after, user),
    ),
    ...noteFor('link to', ({ target }) => target),
    ...(omitted
      ? [OMISSION_NOTES[omitted], ...noteFor('size', ({ size }) => formatBytes(size))]
      : []),
  ];
}
