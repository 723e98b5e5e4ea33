// fast-check generators of random port calls, and the functions that apply them to an adapter.
import fc from 'fast-check';

const names = ['a', 'b', 'c'];
const segment = fc.oneof(
  { weight: 30, arbitrary: fc.constantFrom(...names) },
  { weight: 2, arbitrary: fc.constantFrom('.', '..') },
  { weight: 1, arbitrary: fc.constantFrom('n'.repeat(255), 'é'.repeat(128), 'caf\udce9') },
);

const relativePath = fc
  .tuple(
    fc.oneof(
      { weight: 4, arbitrary: fc.tuple(segment) },
      { weight: 3, arbitrary: fc.tuple(segment, segment) },
      { weight: 1, arbitrary: fc.tuple(segment, segment, segment) },
    ),
    fc.nat(11),
  )
  .map(([segments, slash]) => segments.join('/') + (slash === 11 ? '/' : ''));

/** `@` stands for the root of the tree under test. */
export const rootedPath = relativePath.map((path) => `@/${path}`);

const time = fc.constantFrom(0, 1001, 1234.5, 1e12);
const bytes = fc.constantFrom('p', 'qq', 'rrrr').map((text) => new TextEncoder().encode(text));
/** Only root may chown. The uid is checked on each use, since a child drops its privileges. */
const ownersToGive = () => (process.getuid() === 0 ? [0, 1234] : [process.getuid()]);

export const openOptions = fc.constantFrom(
  {},
  { write: true },
  { read: true, write: true },
  { read: true, write: true, create: true, mode: 0o700 },
  { read: true, write: true, create: true, truncate: true },
  { write: true, exclusive: true },
  { read: true, append: true, create: true },
  { create: true },
);

/** Random calls of an open file, as `[name, ...args]`. */
export function fileCalls() {
  const position = fc.constantFrom(0, 1, 3, 6);
  const call = (name, ...args) => fc.tuple(fc.constant(name), ...args);
  return fc.oneof(
    call('write', bytes, position),
    call('append', bytes),
    call('read', position),
    call('truncate', position),
    call('stat'),
    call('chmod', fc.constantFrom(0o700, 0o755)),
  );
}

/** Random calls of the port, as `[operation, ...args]`. */
export function operations({ path = rootedPath, modes = [0o700, 0o750, 0o777, 0o1755] } = {}) {
  const owners = ownersToGive();
  const target = fc.oneof(relativePath, path);
  const mode = fc.constantFrom(...modes);
  const data = fc.constantFrom('', 'x', 'yy', 'zzz', 'ww');
  const options = (shape) => fc.record(shape, { requiredKeys: [] });
  const call = (weight, name, ...args) => ({
    weight,
    arbitrary: fc.tuple(fc.constant(name), ...args),
  });
  return fc.oneof(
    call(5, 'mkdir', path, options({ recursive: fc.boolean(), mode })),
    call(5, 'writeFile', path, data, options({ exclusive: fc.boolean(), mode })),
    call(4, 'symlink', target, path),
    call(7, 'rename', path, path),
    call(3, 'copyFile', path, path),
    call(3, 'link', path, path),
    call(
      1,
      'setOwner',
      path,
      options({ uid: fc.constantFrom(...owners), gid: fc.constantFrom(...owners) }),
    ),
    call(
      1,
      'setTimes',
      path,
      fc.record({ atimeMs: time, mtimeMs: time }, { requiredKeys: ['mtimeMs'] }),
    ),
    call(3, 'openFile', path, openOptions, fc.array(fileCalls(), { maxLength: 4 })),
    call(2, 'unlink', path),
    call(2, 'rmdir', path),
    call(2, 'chmod', path, mode),
    call(2, 'setMtime', path, time),
    call(2, 'open', path, fc.constantFrom('r', 'w', 'wx')),
    call(1, 'access', path, fc.constantFrom('read', 'write')),
    ...['stat', 'lstat', 'realpath', 'readFile', 'readlink', 'readdir', 'flush'].map((name) =>
      call(1, name, path),
    ),
  );
}

/** Makes one call, and returns its value or error in a form that is comparable across adapters. */
export async function applyCall(port, root, [name, ...args]) {
  const rooted = args.map((arg) => (typeof arg === 'string' ? arg.replace(/^@/, root) : arg));
  try {
    const value = await port[name](...(name === 'openFile' ? rooted.slice(0, 2) : rooted));
    if (name === 'open') return await useHandle(value, args[1]);
    if (name === 'openFile') return await useFile(value, args[2]);
    if (name === 'readdir') return value.toSorted((a, b) => (a.name < b.name ? -1 : 1));
    return name === 'stat' || name === 'lstat' ? comparableStat(value) : value;
  } catch (error) {
    if (error.name !== 'FileSystemError') throw error;
    return { code: error.code, message: error.message };
  }
}

export function comparableStat({ type, size, mode, mtimeMs, uid, gid, nlink }) {
  return { type, size, mode, uid, gid, nlink, mtimeMs: mtimeMs <= 1e12 ? mtimeMs : 'about now' };
}

/** Makes one call of an open file, and returns its value or its error code. */
export async function applyFileCall(file, [name, ...args]) {
  try {
    if (name !== 'read')
      return name === 'stat' ? comparableStat(await file.stat()) : await file[name](...args);
    const buffer = new Uint8Array(4);
    return [await file.read(buffer, ...args), buffer];
  } catch (error) {
    if (error.name !== 'FileSystemError') throw error;
    return error.code;
  }
}

async function useFile(file, calls) {
  const answers = [];
  for (const call of calls) answers.push(await applyFileCall(file, call));
  await file.close();
  return answers;
}

async function useHandle(handle, flags) {
  try {
    if (flags === 'r') {
      const buffer = new Uint8Array(2);
      return [await handle.read(buffer), await handle.read(buffer), buffer];
    }
    await handle.write(new Uint8Array([104]));
    return await handle.write(new Uint8Array([105, 33]));
  } finally {
    await handle.close();
  }
}
