// Assembles a sandbox from its parts, for both `confineFs` and `mountFs`.
//
// A call goes through `Serial` and `posixTaskFs`, which resolves `..` and symlinks inside the root,
// to `ConfinedStore`, which maps it to a call on the base. `PolicyStore` extends that store with
// the access policy. Every write by path reaches the base through `RaceGuard`, and is charged by
// `BaseWriter` if it can affect the quota.
import {
  attachHooks,
  attempt,
  failed,
  fromTaskFs,
  hooksOf,
  limitToBase,
  mayReachOverlay,
  nodeAt,
  posixTaskFs,
  resolve,
  runSync,
  Serial,
  toTaskFs,
  withoutCause,
  type CallInfo,
  type FileSystem,
  type PlannedChange,
  type Task,
  type Traits,
  type UseBasePath,
} from '@treeport/fs';
import { LookupCache } from '../base/lookup-cache.ts';
import { SandboxRoot } from '../base/root.ts';
import type { AccessPolicy } from '../policy/access-policy.ts';
import type { Quota } from '../quota/quota.ts';
import { ConfinedStore } from './confined-store.ts';
import { PolicyStore } from './policy-store.ts';

interface SandboxSettings {
  /** Rejects every write with `EROFS`. */
  readonly readOnly?: boolean;
  readonly policy?: AccessPolicy;
  readonly quota?: Quota;
  /** Keeps only the code of a base error, whose message could reveal a host path. */
  readonly hideCauses?: boolean;
}

/** The operations that can put a symlink into a path that another call has already checked. */
const MAY_PLACE_SYMLINK = new Set(['rename', 'symlink', 'link']);

/** Returns a file system whose `/` is a directory of `base`, and that resolves all paths itself. */
export function createSandbox(base: FileSystem, rootPath: string, settings: SandboxSettings) {
  const { readOnly = false, policy, quota, hideCauses } = settings;
  const { traits } = base;
  const { copyKeepsMode, isDisk, noteResolution, preflight: basePreflight } = hooksOf(base);
  const serial = new Serial(base.sync !== undefined);
  const io = serial.guard(toTaskFs(base));
  const lookupCache = new LookupCache();
  const root = new SandboxRoot(base, io, rootPath, lookupCache);
  // Report bad patterns at once. A base without `sync` has to wait for the first call.
  if (policy && base.sync) runSync(policy.resolveAgainst(io, rootPath));
  const context = {
    io,
    traits,
    preflight: basePreflight,
    noteResolution,
    root,
    lookupCache,
    serial,
    quota,
    policy,
    readOnly,
  };
  const store = policy ? new PolicyStore(context, policy) : new ConfinedStore(context);

  // Under a quota every write takes the exclusive lock, to keep the count right.
  const isExclusive = ({ name, writes }: CallInfo) =>
    MAY_PLACE_SYMLINK.has(name) || (writes && !!quota);

  function* preflight(change: PlannedChange): Task {
    const outcome = yield* attempt(serial.run(() => store.preflight(change), false));
    if (failed(outcome)) throw hideCauses ? withoutCause(outcome) : outcome;
  }

  function* withBasePath<T>(
    path: string,
    permission: 'read' | 'write',
    use: UseBasePath<T>,
  ): Task<T> {
    function* start(): Task<T> {
      const node = nodeAt(store, yield* resolve(store, path, 'always'));
      yield* store.checkAccess(node, permission);
      return yield* store.onHostPath(node, permission, use(base, node.hostPath));
    }
    const outcome = yield* attempt(serial.run(start, false));
    if (failed(outcome)) throw hideCauses ? withoutCause(outcome) : outcome;
    return outcome;
  }

  const fs = fromTaskFs(limitToBase(base, posixTaskFs(store)), {
    sync: base.sync !== undefined,
    hideCauses,
    schedule: (start, call) => serial.run(start, isExclusive(call), call),
  });
  return attachHooks<FileSystem>(
    { ...fs, traits: traits && withPosixPaths(traits) },
    {
      copyKeepsMode,
      isDisk,
      preflight: readOnly || policy || basePreflight ? preflight : undefined,
      // A quota must count every write, so it cannot let one bypass the sandbox.
      withBasePath: !quota && mayReachOverlay(base) ? withBasePath : undefined,
      noteResolution: noteResolution && ((event) => store.noteResolution(event)),
      withLookupCache: (task) => lookupCache.enableDuring(task),
    },
  );
}

/**
 * Copies traits with `pathSyntax: 'posix'`. Getters stay getters, since the base's uid may change.
 */
function withPosixPaths(traits: Traits): Traits {
  const pathSyntax = { value: 'posix', enumerable: true };
  return Object.defineProperties({}, { ...Object.getOwnPropertyDescriptors(traits), pathSyntax });
}
