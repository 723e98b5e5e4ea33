// An in-memory fake of the File System API. `npm run test:browser` tests against the real one.

const fail = (name) => {
  throw new DOMException(name, name);
};

function checkName(name) {
  if (name.includes('\\')) throw new TypeError('Name is not allowed.');
}

/**
 * Creates an empty root handle. `fault(call, name)` may return the name of an exception for that
 * call to throw. `writesWholeBuffer` simulates Safari 26.
 */
export function fakeDirectoryHandle({
  canMove = true,
  ignoresCase = false,
  writesWholeBuffer = false,
  fault = () => {},
} = {}) {
  const blobOf = (data) => new Blob([(writesWholeBuffer && data.buffer) || data]);
  const keyOf = (name) => (ignoresCase ? name.toLowerCase() : name);
  const check = (call, name) => {
    const error = fault(call, name);
    if (error) fail(error);
  };
  let time = 0;

  function createFile(name, parent) {
    let blob = new File([], name, { lastModified: ++time });
    const file = {
      kind: 'file',
      name,
      getFile: async () => blob,
      async createWritable() {
        const chunks = [];
        return {
          write: async (data) => void (check('write', file.name), chunks.push(blobOf(data))),
          close: async () => void (blob = new File(chunks, name, { lastModified: ++time })),
          abort: async () => {},
        };
      },
    };
    async function move(directory, to) {
      check('move', file.name);
      checkName(to);
      parent.entries.delete(keyOf(file.name));
      (parent = directory).entries.set(keyOf(to), Object.assign(file, { name: to }));
    }
    return canMove ? Object.assign(file, { move }) : file;
  }

  function createDirectory(name, parent) {
    const entries = new Map();
    const getter =
      (kind, createEntry) =>
      async (name, { create } = {}) => {
        checkName(name);
        if (create && !entries.has(keyOf(name)))
          entries.set(keyOf(name), createEntry(name, directory));
        const entry = entries.get(keyOf(name)) ?? fail('NotFoundError');
        return entry.kind === kind ? entry : fail('TypeMismatchError');
      };
    const directory = {
      kind: 'directory',
      name,
      parent,
      entries,
      getFileHandle: getter('file', createFile),
      getDirectoryHandle: getter('directory', createDirectory),
      async removeEntry(name) {
        check('remove', name);
        if (entries.get(keyOf(name))?.entries?.size) fail('InvalidModificationError');
        if (!entries.delete(keyOf(name))) fail('NotFoundError');
      },
      async resolve(other) {
        if (other === directory) return [];
        const above = other.parent && (await directory.resolve(other.parent));
        return above ? [...above, other.name] : null;
      },
      async *values() {
        yield* [...entries.values()];
      },
    };
    return directory;
  }

  return createDirectory('');
}

export function fakeWebLocks() {
  let last = Promise.resolve();
  return { request: (_name, work) => (last = last.then(work, work)) };
}
