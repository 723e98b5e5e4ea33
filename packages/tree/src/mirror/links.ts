import { attempt, baseName, failed, parentPath, TreeportError, type Task } from '@treeport/fs';
import type { Entry } from '../entry.ts';
import { identify, identity, isSameEntry } from './roots.ts';
import type { Workspace } from './workspace.ts';

// A link in the source may lead into the destination, whose copy is then the only one.

/** Ends the run if a link that it follows leads to something that it may overwrite or delete. */
export function* refuseLinkIntoDestination(workspace: Workspace, link: Entry): Task {
  const top = yield* attempt(topNameInDestination(workspace, link.path));
  if (top === undefined || failed(top)) return;
  const { sourceListing } = workspace.roots;
  const mayWriteThere = failed(sourceListing) || sourceListing.some(({ name }) => name === top);
  if (!workspace.deletes && !mayWriteThere) return;
  const message = `The link '${link.path}' leads into the destination, where the run could overwrite or delete what it leads to`;
  throw new TreeportError('SOURCE_IN_DESTINATION', message);
}

/** The child of the destination's root at or below which a path of the source ends, if any. */
function* topNameInDestination(workspace: Workspace, path: string): Task<string | undefined> {
  const { source, destination, roots } = workspace;
  const root = roots.destination
    ? identity(roots.destination)
    : yield* identify(
        destination,
        roots.destinationPath,
        yield* destination.io.stat(roots.destinationPath),
      );
  let child = yield* source.io.realpath(path);
  for (let parent; (parent = parentPath(child)) !== child && parent !== '.'; child = parent) {
    const here = yield* identify(source, parent, yield* source.io.stat(parent));
    if (isSameEntry(workspace, here, root)) return baseName(child);
  }
  return undefined;
}

/** Whether a link leads to the very file or directory that its copy would replace. */
export function* leadsToItsPlace(workspace: Workspace, link: Entry, place: string): Task<boolean> {
  const { source, destination } = workspace;
  const target = yield* attempt(source.io.stat(link.path));
  if (failed(target)) return false;
  return isSameEntry(
    workspace,
    yield* identify(source, link.path, target),
    yield* identify(destination, place, yield* destination.io.lstat(place)),
  );
}
