// Replaces the functions of `node:fs`. Each replacement calls the facade, except for real
// descriptors and for reads of process-local paths, which go to the original function.
import fs from 'node:fs';
import {
  createStreamApi,
  FIRST_DESCRIPTOR,
  parseFlags,
  parsePath,
  type NodeFs,
} from '@treeport/interop';
import { isProcessLocalPath } from './process-local-paths.ts';
import { realFs } from './real-fs.ts';

type Method = (...args: unknown[]) => unknown;
type Module = Record<string, unknown>;

const READ_FUNCTIONS =
  /^(?:access|exists|l?stat|opendir|readdir|readFile|readlink|realpath)(?:Sync)?$/;
const OPEN_FUNCTIONS = /^open(?:Sync)?$/;
/** `statfs` reports nothing that a preview changes. */
const UNPATCHED_FUNCTIONS = /^statfs/;

/** Patches `node:fs` and `node:fs/promises` in place. */
export function patchFs(facade: NodeFs): void {
  patchModule(fs, realFs, facade);
  patchModule(fs.promises, realFs.promises, facade.promises);
  // A stream may be opened on a real descriptor, so streams use the patched `fs`, not the facade.
  Object.assign(fs, createStreamApi(fs), {
    Dir: facade.Dir,
    Dirent: facade.Dirent,
    Stats: facade.Stats,
  });
}

function patchModule(module: Module, originals: Module, facade: Module): void {
  for (const [name, original] of Object.entries(originals)) {
    // Patch only the lower-case functions, not classes or private names.
    if (typeof original !== 'function' || !/^[a-z]/.test(name) || UNPATCHED_FUNCTIONS.test(name))
      continue;
    const replacement = createDispatcher(name, original as Method, facade[name] as Method);
    // Carry over `realpath.native`, and the symbols that customize `util.promisify`.
    for (const key of Reflect.ownKeys(original).filter(
      (each) => each === 'native' || typeof each === 'symbol',
    )) {
      const [realVariant, virtual] = [original, facade[name]].map(
        (each) => Reflect.get(each as object, key) as unknown,
      );
      const value =
        typeof realVariant === 'function' && virtual
          ? createDispatcher(name, realVariant as Method, virtual as Method)
          : realVariant;
      Object.defineProperty(replacement, key, { value, enumerable: key === 'native' });
    }
    Object.defineProperty(module, name, { value: replacement, writable: true });
  }
}

/** Returns a function that chooses between the real and the facade's version on each call. */
function createDispatcher(name: string, original: Method, virtual: Method): Method {
  const replacement: Method = (...args) => (usesRealFs(name, args) ? original : virtual)(...args);
  // Wrappers such as fs-extra depend on a function's name.
  return Object.defineProperty(replacement, 'name', { value: original.name });
}

/**
 * Whether a call is on a real descriptor, or only reads a process-local path. The facade numbers
 * its own descriptors from `FIRST_DESCRIPTOR`.
 */
function usesRealFs(name: string, [pathOrFd, flags]: unknown[]): boolean {
  const fd = typeof pathOrFd === 'object' ? (pathOrFd as { fd?: unknown } | null)?.fd : pathOrFd;
  if (typeof fd === 'number') return fd >= 0 && fd < FIRST_DESCRIPTOR;
  if (!READ_FUNCTIONS.test(name) && !OPEN_FUNCTIONS.test(name)) return false;
  try {
    if (!isProcessLocalPath(parsePath(pathOrFd))) return false;
    return READ_FUNCTIONS.test(name) || typeof flags === 'function' || !parseFlags(flags).write;
  } catch {
    // The arguments are invalid. Let the facade throw the error that Node would.
    return false;
  }
}
