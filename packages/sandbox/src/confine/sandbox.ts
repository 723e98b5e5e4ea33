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
  readonly readOnly?: boolean;
  readonly policy?: AccessPolicy;
  readonly quota?: Quota;
  /** Keeps nothing of the base's errors but their codes. */
  readonly hideCauses?: boolean;
}

/** A path is checked first and used afterwards. Only these can put a link in its way meanwhile. */
const MAY_PLACE_SYMLINK = new Set(['rename', 'symlink', 'link']);

/** A directory of `base` as a file system that resolves every link and `..` itself. */
export function createSandbox(base: FileSystem, rootPath: string, settings: SandboxSettings) {
  const { readOnly = false, policy, quota, hideCauses } = settings;
  const { traits } = base;
  const { copyKeepsMode, isDisk, noteResolution, preflight: basePreflight } = hooksOf(base);
  const io = toTaskFs(base);
  const serial = new Serial(base.sync !== undefined);
  const lookupCache = new LookupCache();
  const root = new SandboxRoot(base, io, rootPath, lookupCache);
  // A base without sync calls can be asked only once the first call comes.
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

  // Under a quota every write runs alone, to keep the count right.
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
    schedule: (start, call) => serial.run(start, isExclusive(call), call.openPath !== undefined),
  });
  return attachHooks<FileSystem>(
    { ...fs, traits: traits && withPosixPaths(traits) },
    {
      copyKeepsMode,
      isDisk,
      preflight: readOnly || policy || basePreflight ? preflight : undefined,
      // A quota must count every write, so none may reach the base by another way.
      withBasePath: !quota && mayReachOverlay(base) ? withBasePath : undefined,
      noteResolution: noteResolution && ((event) => store.noteResolution(event)),
      withLookupCache: (task) => lookupCache.enableDuring(task),
    },
  );
}

/** Getters stay getters: the base's user may change. */
function withPosixPaths(traits: Traits): Traits {
  const pathSyntax = { value: 'posix', enumerable: true };
  return Object.defineProperties({}, { ...Object.getOwnPropertyDescriptors(traits), pathSyntax });
}
