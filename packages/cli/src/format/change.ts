import type { Change } from '@treeport/fs';
import type { MirrorChange } from '@treeport/mirror';
import type { Scribbler } from '@treeport/writer';
import { displayName, type TreeItem } from './tree.ts';
import { formatBytes } from './units.ts';

type AnyChange = Change & Pick<MirrorChange, 'reason'>;

/** The marks keep these colours in every theme. They read on a dark and on a light background. */
export const CHANGE_STYLES = {
  create: { mark: '+', colour: 'darkGreen' },
  update: { mark: '~', colour: 'darkYellow' },
  delete: { mark: '-', colour: 'darkRed' },
} as const;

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

function changeNote({ type, size, reason }: AnyChange): string {
  const typeLabels = {
    file: formatBytes(size),
    symlink: 'link',
    other: 'special file',
    directory: '',
  };
  return [typeLabels[type], reason && REASON_LABELS[reason]].filter(Boolean).join(', ');
}

export function toTreeItem(change: MirrorChange): TreeItem {
  const { relativePath, type, kind } = change;
  return { relativePath, type, ...CHANGE_STYLES[kind], note: changeNote(change) };
}

/** Writes a change with its whole path, and leaves the line open. */
export function printChange(writer: Scribbler, change: AnyChange): Scribbler {
  const { mark, colour } = CHANGE_STYLES[change.kind];
  const note = changeNote(change);
  writer.fore(colour).text(`${mark} ${displayName(change.path, change.type)}`);
  return writer
    .darkGray()
    .text(note && `  ${note}`)
    .reset();
}
