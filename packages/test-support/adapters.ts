// Wrappers that make a full adapter behave like a simpler or stranger one.
import { OPERATION_TABLE } from '@treeport/fs';

const REQUIRED = 'readdir stat lstat realpath readFile writeFile mkdir rename unlink rmdir';

const LATER = ['link', 'setOwner', 'setTimes', 'openFile', 'capabilities'];

/** An adapter as a user might write it: the required async operations, and no ids. */
export function minimalAdapter(base) {
  const fs = Object.fromEntries(REQUIRED.split(' ').map((name) => [name, base[name]]));
  for (const name of ['stat', 'lstat']) {
    fs[name] = async (path) => {
      const { type, size, mode, mtimeMs } = await base[name](path);
      return { type, size, mode, mtimeMs };
    };
  }
  return fs;
}

/** `base` with some operations, sync and async, going through `wrap(name, args, call)`. */
export function intercept(base, wrap) {
  const wrapAll = (operations) =>
    Object.fromEntries(
      Object.entries(operations)
        .filter(([, value]) => typeof value === 'function')
        .map(([name, call]) => [name, (...args) => wrap(name, args, call)]),
    );
  return { ...wrapAll(base), sync: wrapAll(base.sync), traits: base.traits };
}

/** An adapter of the first release: `base` without what the port has gained since. */
export function firstReleaseAdapter(base) {
  const without = (operations) => ({
    ...operations,
    ...Object.fromEntries(LATER.map((name) => [name, undefined])),
  });
  return { ...without(base), sync: without(base.sync) };
}

/** A case-preserving, case-insensitive file system: names with the same `fold` are one entry. */
export function caseFoldingAdapter(base, fold = (name) => name.toLowerCase()) {
  function resolveCase(path) {
    let resolved = '';
    for (const name of path.split('/').filter(Boolean)) {
      let names = [];
      try {
        names = base.sync.readdir(resolved || '/').map((entry) => entry.name);
      } catch {
        // The wrapped operation reports the missing directory.
      }
      resolved += `/${names.find((each) => fold(each) === fold(name)) ?? name}`;
    }
    return resolved || '/';
  }
  return intercept(base, (name, args, call) => {
    const { takes } = OPERATION_TABLE[name];
    return call(...args.map((arg, index) => (takes[index] === 'path' ? resolveCase(arg) : arg)));
  });
}

/** The code of the error that `act` throws or rejects with. */
export async function errorCodeOf(act) {
  try {
    await act();
  } catch (error) {
    return error.code;
  }
  return 'no error';
}
