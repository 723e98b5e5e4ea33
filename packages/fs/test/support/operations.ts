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

/** Random calls of the port, as `[operation, ...args]`. */
export function operations({ path = rootedPath, modes = [0o700, 0o750, 0o777, 0o1755] } = {}) {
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
    call(2, 'unlink', path),
    call(2, 'rmdir', path),
    call(2, 'chmod', path, mode),
    call(2, 'setMtime', path, fc.constantFrom(0, 1001, 1234.5, 1e12)),
    call(2, 'open', path, fc.constantFrom('r', 'w', 'wx')),
    call(1, 'access', path, fc.constantFrom('read', 'write')),
    ...['stat', 'lstat', 'realpath', 'readFile', 'readlink', 'readdir', 'flush'].map((name) =>
      call(1, name, path),
    ),
  );
}

/** Makes one call, and gives its value or its error in a form that any two adapters share. */
export async function play(port, root, [name, ...args]) {
  const rooted = args.map((arg) => (typeof arg === 'string' ? arg.replace(/^@/, root) : arg));
  try {
    const value = await port[name](...rooted);
    if (name === 'open') return await useHandle(value, args[1]);
    if (name === 'readdir') return value.toSorted((a, b) => (a.name < b.name ? -1 : 1));
    if (name !== 'stat' && name !== 'lstat') return value;
    const { type, size, mode, mtimeMs } = value;
    return { type, size, mode, mtimeMs: mtimeMs <= 1e12 ? mtimeMs : 'about now' };
  } catch (error) {
    if (error.name !== 'FileSystemError') throw error;
    return { code: error.code, message: error.message };
  }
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
