import { formatPatch, rangesOf, type DiffEntry, type DiffSide } from '@treeport/changeset';
import { isSameOwner } from '@treeport/fs';
import { escapeControls, type Scribbler, type Theme } from '@treeport/writer';
import { LOOKS } from '../format/change.ts';
import { nameOf } from '../format/tree.ts';
import { formatBytes } from '../format/units.ts';
import type { Terminal } from '../terminal/terminal.ts';

type Role = 'key' | 'value' | 'affirm' | 'meta';

const ROLES: Readonly<Record<string, Role>> = { '+': 'value', '-': 'affirm', '\\': 'meta' };

const OMISSIONS = {
  binary: 'binary content differs',
  large: 'too large to show',
  unreadable: 'cannot be read',
} as const;

/** For people. Into a file or a pipe it is a patch, byte for byte, which `git apply` takes. */
export function printDiff(terminal: Terminal, out: Scribbler, diff: readonly DiffEntry[]): void {
  const isPatch = out === terminal.out && terminal.isPiped;
  for (const entry of diff) {
    if (isPatch) terminal.pipe(formatPatch([entry]));
    else if (entry.type !== 'directory' || entry.kind === 'update' || isOdd(entry, terminal.user))
      printEntry(out, entry, terminal.user).ln().flush();
  }
  if (isPatch && diff.length > 0) out.ln();
}

export function printEntry(out: Scribbler, entry: DiffEntry, user: User): Scribbler {
  const { kind, type, path, relativePath, from, hunks } = entry;
  const { mark } = LOOKS[kind === 'rename' ? 'update' : kind];
  const root = path.slice(0, path.length - relativePath.length);
  const former = from === undefined ? '' : `${nameOf(from.slice(root.length), type)} -> `;
  inked(out, 'key')
    .bold()
    .text(`${mark} ${former}${nameOf(relativePath || '.', type)}`)
    .reset()
    .ln();
  for (const note of notesOn(entry, user))
    inked(out, 'meta')
      .text(`  ${escapeControls(note)}`)
      .reset()
      .ln();
  for (const hunk of hunks) {
    inked(out, 'meta').text(rangesOf(hunk)).reset().ln();
    // The writer spells out every control character but the tab.
    for (const line of hunk.lines) inked(out, ROLES[line[0]!]).text(line).reset().ln();
  }
  return out;
}

function inked(out: Scribbler, role: Role | undefined): Scribbler {
  const [fore, back]: Partial<Theme['keyColours']> = role ? out.theme[`${role}Colours`] : [];
  if (fore) out.fore(fore);
  return back ? out.back(back) : out;
}

type User = Terminal['user'];

/** Whether something new has another mode or owner than a reader would take for granted. */
export function isOdd({ kind, after }: DiffEntry, user: User): boolean {
  return kind === 'create' && (hasOddMode(after!) || isForeign(after!, user));
}

function hasOddMode({ type, mode }: DiffSide): boolean {
  return type === 'directory' ? ![0o755, 0o775].includes(mode) : ![0o644, 0o664].includes(mode);
}

function isForeign(side: DiffSide, user: User): boolean {
  return !isSameOwner(side, user);
}

function notesOn({ before, after, omitted }: DiffEntry, user: User): string[] {
  const aspect = (
    label: string,
    describe: (side: DiffSide) => string | undefined,
    ofNew = true,
  ) => {
    const [old, now] = [before && describe(before), after && describe(after)];
    if (old === now || (!ofNew && !(before && after))) return [];
    return [`${label} ${[old, now].filter((each) => each !== undefined).join(' -> ')}`];
  };
  return [
    ...aspect('type', ({ type }) => type, false),
    ...aspect(
      'mode',
      ({ type, mode }) => (type === 'symlink' ? undefined : mode.toString(8)),
      !!after && hasOddMode(after),
    ),
    ...aspect(
      'owner',
      ({ uid = '', gid = '' }) => `${uid}:${gid}`,
      !!after && isForeign(after, user),
    ),
    ...aspect('link to', ({ target }) => target),
    ...(omitted ? [OMISSIONS[omitted], ...aspect('size', ({ size }) => formatBytes(size))] : []),
  ];
}
