// `mountFs`: joins several file systems into one tree.
//
// A mount tree is a sandbox on top of a router. The sandbox resolves symlinks and `..` across
// mounts, so the router (`router.ts`) only receives real paths, and can choose a mount by prefix.
import {
  attachHooks,
  fromTaskFs,
  hooksOf,
  mayReachOverlay,
  OPERATIONS,
  supports,
  type FileSystem,
  type Operation,
  type TaskFs,
  type Traits,
  type Wrapped,
} from '@treeport/fs';
import { createSandbox } from '../confine/sandbox.ts';
import { LazyCopySources } from './lazy-copy-sources.ts';
import { MountTable } from './mount-table.ts';
import { createRouter, noteInMount, preflightInMount, withMountPath } from './router.ts';

/** A mount that lacks one of these operations does not keep the tree from offering it. */
const OFFERED_IF_ANY_MOUNT_HAS: readonly Operation[] = ['readlink', 'capabilities'];

/**
 * Creates one tree from several file systems, each with its `/` at the path that is its key.
 * Symlinks resolve across mounts, and a rename or a hard link between two fails with `EXDEV`. The
 * tree offers the operations that all mounts have, except `copyFrom`. For `readlink` and
 * `capabilities`, one mount is enough.
 *
 * @throws `INVALID_OPTIONS` if there are no mounts, a key is not a normalized absolute path or is
 *   given twice, or a value is not a file system.
 * @example
 * const fs = mountFs({ '/': confineFs(nodeFs, 'app'), '/tmp': memoryFs() });
 */
export function mountFs<Mounts extends Readonly<Record<string, FileSystem>>>(
  mounts: Mounts,
): Wrapped<Mounts[keyof Mounts]> {
  const table = new MountTable(mounts);
  const all = Object.values(mounts);
  const hasOverlay = all.some(mayReachOverlay);
  const sources = new LazyCopySources();
  const plainRouter = createRouter(table, sources);
  const routed = hasOverlay ? sources.wrap(plainRouter) : plainRouter;
  const offered = OPERATIONS.filter((name) =>
    OFFERED_IF_ANY_MOUNT_HAS.includes(name)
      ? all.some((fs) => supports(fs, name))
      : all.every((fs) => supports(fs, name)),
  );
  const io = Object.fromEntries(offered.map((name) => [name, routed[name]])) as TaskFs;
  const router = fromTaskFs(io, { sync: all.every(({ sync }) => sync) });
  const base = attachHooks(
    { ...router, traits: commonTraits(all) },
    {
      copyKeepsMode: all.every((fs) => hooksOf(fs).copyKeepsMode),
      isDisk: all.every((fs) => hooksOf(fs).isDisk),
      preflight: (change) => preflightInMount(table, change),
      noteResolution: all.some((fs) => hooksOf(fs).noteResolution)
        ? (event) => noteInMount(table, event)
        : undefined,
      withBasePath: hasOverlay ? (path, _, use) => withMountPath(table, path, use) : undefined,
    },
  );
  return createSandbox(base, '/', {}) as Wrapped<Mounts[keyof Mounts]>;
}

/**
 * Returns the traits that hold for all the file systems, with `processes` and `groups` from the
 * first that has them. Uses getters, since theirs may change.
 */
function commonTraits(all: readonly FileSystem[]): Traits {
  const each = all.map(({ traits }) => traits ?? {});

  function agreed<Name extends keyof Traits>(name: Name): Traits[Name] {
    const [first, ...rest] = each.map((traits) => traits[name]);
    return rest.every((value) => value === first) ? first : undefined;
  }

  const firstWith = (name: keyof Traits) => each.find((traits) => traits[name] !== undefined);

  return {
    now: agreed('now'),
    processes: firstWith('processes')?.processes,
    get umask() {
      return agreed('umask');
    },
    get uid() {
      return agreed('uid');
    },
    get gid() {
      return agreed('gid');
    },
    get groups() {
      return firstWith('groups')?.groups;
    },
    get enforcesModes() {
      return agreed('enforcesModes');
    },
    get ownsAll() {
      return each.every(({ ownsAll, enforcesModes }) => ownsAll || !enforcesModes);
    },
  };
}
