import fs from 'node:fs';
import { FIRST_DESCRIPTOR, flagsOf, pathOf, streamsOn, type NodeFs } from '@treeport/interop';
import { isOwnPath } from './process-local-paths.ts';
import { real } from './real-fs.ts';

type Method = (...args: unknown[]) => unknown;
type Module = Record<string, unknown>;

const READING = /^(?:access|exists|l?stat|opendir|readdir|readFile|readlink|realpath)(?:Sync)?$/;
const OPENING = /^open(?:Sync)?$/;
/** It tells nothing that a preview changes. */
const LEFT_ALONE = /^statfs/;

/** Leads each function of `node:fs` and `node:fs/promises` to the facade. */
export function replaceFs(facade: NodeFs): void {
  replace(fs, real, facade);
  replace(fs.promises, real.promises, facade.promises);
  // A stream may be on a real descriptor, so it calls the functions that tell the two apart.
  Object.assign(fs, streamsOn(fs), { Dir: facade.Dir, Dirent: facade.Dirent, Stats: facade.Stats });
}

function replace(module: Module, originals: Module, facade: Module): void {
  for (const [name, original] of Object.entries(originals)) {
    if (typeof original !== 'function' || !/^[a-z]/.test(name) || LEFT_ALONE.test(name)) continue;
    const replacement = choosing(name, original as Method, facade[name] as Method);
    // `realpath.native`, and what tells `util.promisify` how to call a function.
    for (const key of Reflect.ownKeys(original).filter(
      (each) => each === 'native' || typeof each === 'symbol',
    )) {
      const [theirs, ours] = [original, facade[name]].map(
        (each) => Reflect.get(each as object, key) as unknown,
      );
      const value =
        typeof theirs === 'function' && ours
          ? choosing(name, theirs as Method, ours as Method)
          : theirs;
      Object.defineProperty(replacement, key, { value, enumerable: key === 'native' });
    }
    Object.defineProperty(module, name, { value: replacement, writable: true });
  }
}

function choosing(name: string, original: Method, ours: Method): Method {
  const replacement: Method = (...args) => (isReal(name, args) ? original : ours)(...args);
  // Wrappers such as fs-extra's go by a function's name.
  return Object.defineProperty(replacement, 'name', { value: original.name });
}

/** Whether the call is about a real descriptor, or only reads one of the process's own paths. */
function isReal(name: string, [subject, flags]: unknown[]): boolean {
  const fd = typeof subject === 'object' ? (subject as { fd?: unknown } | null)?.fd : subject;
  if (typeof fd === 'number') return fd >= 0 && fd < FIRST_DESCRIPTOR;
  if (!READING.test(name) && !OPENING.test(name)) return false;
  try {
    if (!isOwnPath(pathOf(subject))) return false;
    return READING.test(name) || typeof flags === 'function' || !flagsOf(flags).write;
  } catch {
    // The facade words the mistake.
    return false;
  }
}
