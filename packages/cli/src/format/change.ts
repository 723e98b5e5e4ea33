import type { Change } from '@treeport/fs';
import type { MirrorChange } from '@treeport/mirror';
import type { Scribbler } from '@treeport/writer';
import { nameOf, type Leaf } from './tree.ts';
import { formatBytes } from './units.ts';

type AnyChange = Change & Pick<MirrorChange, 'reason'>;

/** The marks keep these colours in every theme. They read on a dark and on a light background. */
export const LOOKS = {
  create: { mark: '+', colour: 'darkGreen' },
  update: { mark: '~', colour: 'darkYellow' },
  delete: { mark: '-', colour: 'darkRed' },
} as const;

const REASONS = {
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

function noteOf({ type, size, reason }: AnyChange): string {
  const what = { file: formatBytes(size), symlink: 'link', other: 'special file', directory: '' };
  return [what[type], reason && REASONS[reason]].filter(Boolean).join(', ');
}

export function leafOf(change: MirrorChange): Leaf {
  const { relativePath, type, kind } = change;
  return { relativePath, type, ...LOOKS[kind], note: noteOf(change) };
}

/** Writes a change with its whole path, and leaves the line open. */
export function printChange(writer: Scribbler, change: AnyChange): Scribbler {
  const { mark, colour } = LOOKS[change.kind];
  const note = noteOf(change);
  writer.fore(colour).text(`${mark} ${nameOf(change.path, change.type)}`);
  return writer
    .darkGray()
    .text(note && `  ${note}`)
    .reset();
}
