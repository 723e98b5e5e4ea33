// Formats one change, as a line (`~ dst/a  3 B, size differs`) or as an item of a drawn tree.
import type { Change } from '@treeport/fs';
import type { MirrorChange } from '@treeport/mirror';
import type { Scribbler } from '@treeport/writer';
import { displayName, type DrawnEntry } from './tree.ts';
import { formatBytes } from './units.ts';

type AnyChange = Change & Pick<MirrorChange, 'reason'>;

/** The same in every theme. These colours are legible on dark and light backgrounds. */
export const CHANGE_STYLES = {
  create: { mark: '+', colour: 'darkGreen' },
  update: { mark: '~', colour: 'darkYellow' },
  delete: { mark: '-', colour: 'darkRed' },
} as const;

/** Why a mirror updates an entry, by `MirrorChange.reason`. */
const REASON_LABELS = {
  type: 'type differs',
  size: 'size differs',
  mtime: 'time differs',
  content: 'content differs',
  mode: 'mode differs',
  owner: 'owner differs',
  target: 'target differs',
  link: 'not linked',
  always: 'overwritten',
} as const;

/** Returns the grey text after a change's name, such as `3 B, size differs`. */
function changeNote({ type, size, reason }: AnyChange): string {
  const typeLabels = {
    file: formatBytes(size),
    symlink: 'link',
    other: 'special file',
    directory: '',
  };
  return [typeLabels[type], reason && REASON_LABELS[reason]].filter(Boolean).join(', ');
}

/** Converts a change to the input of `printTree`. */
export function toDrawnEntry(change: MirrorChange): DrawnEntry {
  const { relativePath, type, kind } = change;
  return { relativePath, type, ...CHANGE_STYLES[kind], note: changeNote(change) };
}

/** Prints a change with its full path. The caller ends the line. */
export function printChange(writer: Scribbler, change: AnyChange): Scribbler {
  const { mark, colour } = CHANGE_STYLES[change.kind];
  const note = changeNote(change);
  writer.fore(colour).text(`${mark} ${displayName(change.path, change.type)}`);
  return writer
    .darkGray()
    .text(note && `  ${note}`)
    .reset();
}
