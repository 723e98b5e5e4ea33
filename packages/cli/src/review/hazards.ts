// Finds and prints the changes that are a security risk: set-id files, and symlinks that may point
// outside the root. They are only flagged, with a `!` line, and do not block the commit.
import type { DiffEntry } from '@treeport/changeset';
import { isWithin, parentPath } from '@treeport/fs';
import { escapeControls, type Scribbler } from '@treeport/writer';

/** A risky change that is easy to overlook in a diff. Listed under `hazards` by `--json`. */
interface Hazard {
  readonly code: 'SET_ID' | 'LINK_LEAVES_ROOT';
  readonly path: string;
  readonly message: string;
}

/** Each mode bit, the owner field whose privileges it grants, and its name. */
const SET_ID_BITS = [
  [0o4000, 'uid', 'set-user-id'],
  [0o2000, 'gid', 'set-group-id'],
] as const;

/** Returns the hazards that the diff introduces. One that exists already is not reported. */
export function findHazards(diff: readonly DiffEntry[], root: string): Hazard[] {
  return diff.flatMap(({ kind, path, before, after, hunks, omitted }): Hazard[] => {
    if (after?.target !== undefined) {
      const isNew = kind === 'rename' || after.target !== before?.target;
      const message = `links to ${after.target}, which may be outside ${root}`;
      return isNew && mayEscapeRoot(root, path, after.target)
        ? [{ code: 'LINK_LEAVES_ROOT', path, message }]
        : [];
    }
    // Set-id bits grant no privileges on a directory.
    if (after?.type !== 'file') return [];
    // New content in a set-id file is as risky as setting the bit.
    const isSameProgram = before?.type === 'file' && hunks.length === 0 && !omitted;
    return SET_ID_BITS.flatMap(([bit, id, name]): Hazard[] => {
      const wasAlreadySet = isSameProgram && before.mode & bit && before[id] === after[id];
      const message = `is ${name}, with the mode ${after.mode.toString(8)}`;
      return after.mode & bit && !wasAlreadySet ? [{ code: 'SET_ID', path, message }] : [];
    });
  });
}

/**
 * Checks a symlink's target lexically. A `..` after a name counts as escaping, because that name
 * may itself be a symlink: in `a/../..`, `a` may point anywhere in the tree.
 */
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
