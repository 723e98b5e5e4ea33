import type { DiffEntry } from '@treeport/changeset';
import { isWithin, parentPath } from '@treeport/fs';
import { escapeControls, type Scribbler } from '@treeport/writer';

/** A change that is easy to overlook, and can do harm outside the tree. */
export interface Hazard {
  readonly code: 'SET_ID' | 'LINK_LEAVES_ROOT';
  readonly path: string;
  readonly message: string;
}

const SET_ID_BITS = [
  [0o4000, 'uid', 'set-user-id'],
  [0o2000, 'gid', 'set-group-id'],
] as const;

export function findHazards(diff: readonly DiffEntry[], root: string): Hazard[] {
  return diff.flatMap(({ kind, path, before, after, hunks, omitted }): Hazard[] => {
    if (after?.target !== undefined) {
      const isNew = kind === 'rename' || after.target !== before?.target;
      const message = `links to ${after.target}, which may be outside ${root}`;
      return isNew && mayEscapeRoot(root, path, after.target)
        ? [{ code: 'LINK_LEAVES_ROOT', path, message }]
        : [];
    }
    // On a directory the bits hand out no rights. New content in such a file is as good as a new bit.
    if (after?.type !== 'file') return [];
    const isSameProgram = before?.type === 'file' && hunks.length === 0 && !omitted;
    return SET_ID_BITS.flatMap(([bit, id, name]): Hazard[] => {
      const wasAlreadySet = isSameProgram && before.mode & bit && before[id] === after[id];
      const message = `is ${name}, with the mode ${after.mode.toString(8)}`;
      return after.mode & bit && !wasAlreadySet ? [{ code: 'SET_ID', path, message }] : [];
    });
  });
}

/** A `..` after a name counts as leaving, since that name may be a link to anywhere in the tree. */
function mayEscapeRoot(root: string, symlinkPath: string, target: string): boolean {
  const components = target.split(/[/\\]/).filter((name) => name !== '' && name !== '.');
  if (/^(?:[/\\]|[a-z]:)/i.test(target))
    return components.includes('..') || !isWithin(root, target);
  let directory = parentPath(symlinkPath);
  for (; components[0] === '..'; components.shift()) directory = parentPath(directory);
  return components.includes('..') || !isWithin(root, directory);
}

export function printHazards(out: Scribbler, hazards: readonly Hazard[]): Scribbler {
  for (const { path, message } of hazards) {
    const [fore] = out.theme.affirmColours;
    out
      .fore(fore)
      .bold()
      .text(escapeControls(`! ${path} ${message}`))
      .reset()
      .ln();
  }
  return out;
}
