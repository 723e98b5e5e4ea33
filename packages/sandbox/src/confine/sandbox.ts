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
import { Glance } from '../base/lookup-cache.ts';
import { Root } from '../base/root.ts';
import type { Rules } from '../policy/access-policy.ts';
import type { Quota } from '../quota/quota.ts';
import { ConfinedStore } from './confined-store.ts';
import { RuledStore } from './policy-store.ts';

export interface SandboxSettings {
  readonly readOnly?: boolean;
  readonly rules?: Rules;
  readonly quota?: Quota;
  /** Keeps nothing of the base's errors but their codes. */
  readonly hideCauses?: boolean;
}

/** A path is checked first and used afterwards. Only these can put a link in its way meanwhile. */
const MAY_BRING_LINK = new Set(['rename', 'symlink', 'link']);

/** A directory of `base` as a file system that resolves every link and `..` itself. */
export function sandboxOf(base: FileSystem, rootPath: string, settings: SandboxSettings) {
  const { readOnly = false, rules, quota, hideCauses } = settings;
  const { traits } = base;
  const { copyKeepsMode, isDisk, noteResolution, preflight: inBase } = hooksOf(base);
  const io = toTaskFs(base);
  const serial = new Serial(base.sync !== undefined);
  const glance = new Glance();
  const root = new Root(base, io, rootPath, glance);
  // A base without sync calls can be asked only once the first call comes.
  if (rules && base.sync) runSync(rules.resolveAgainst(io, rootPath));
  const parts = {
    io,
    traits,
    preflight: inBase,
    noteResolution,
    root,
    glance,
    serial,
    quota,
    rules,
    readOnly,
  };
  const store = rules ? new RuledStore(parts, rules) : new ConfinedStore(parts);

  // Under a quota every write runs alone, to keep the count right.
  const runsAlone = ({ name, writes }: CallInfo) => MAY_BRING_LINK.has(name) || (writes && !!quota);

  function* preflight(intent: PlannedChange): Task {
    const refusal = yield* attempt(serial.run(() => store.preflight(intent), false));
    if (failed(refusal)) throw hideCauses ? withoutCause(refusal) : refusal;
  }

  function* withBasePath<T>(path: string, right: 'read' | 'write', use: UseBasePath<T>): Task<T> {
    function* start(): Task<T> {
      const node = nodeAt(store, yield* resolve(store, path, 'always'));
      yield* store.checkAccess(node, right);
      return yield* store.onHostPath(node, right, use(base, node.hostPath));
    }
    const outcome = yield* attempt(serial.run(start, false));
    if (failed(outcome)) throw hideCauses ? withoutCause(outcome) : outcome;
    return outcome;
  }

  const fs = fromTaskFs(limitToBase(base, posixTaskFs(store)), {
    sync: base.sync !== undefined,
    hideCauses,
    schedule: (start, call) => serial.run(start, runsAlone(call), call.openPath !== undefined),
  });
  return attachHooks<FileSystem>(
    { ...fs, traits: traits && withPosixPaths(traits) },
    {
      copyKeepsMode,
      isDisk,
      preflight: readOnly || rules || inBase ? preflight : undefined,
      // A quota must count every write, so none may reach the base by another way.
      withBasePath: !quota && mayReachOverlay(base) ? withBasePath : undefined,
      noteResolution: noteResolution && ((event) => store.noteResolution(event)),
      withLookupCache: (task) => glance.around(task),
    },
  );
}

/** Getters stay getters: the base's user may change. */
function withPosixPaths(traits: Traits): Traits {
  const pathSyntax = { value: 'posix', enumerable: true };
  return Object.defineProperties({}, { ...Object.getOwnPropertyDescriptors(traits), pathSyntax });
}
