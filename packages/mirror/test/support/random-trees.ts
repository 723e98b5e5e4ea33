import fc from 'fast-check';
import { file, symlink, writeTreeSync } from 'treeport/core';

const name = fc.constantFrom('a', 'b', 'B', 'c.txt', 'd.flac');

/** Few names, sizes and times, so that two random trees often overlap. Times are whole seconds. */
export function randomTree({
  modes = [0o644, 0o600, 0o755, 0o444],
  contents = ['', 'x', 'y', 'xyz'],
} = {}) {
  const aFile = fc
    .tuple(fc.constantFrom(...contents), fc.constantFrom(...modes), fc.constantFrom(1000, 5000))
    .map(([content, mode, mtimeMs]) => file(content, { mode, mtimeMs }));
  const aSymlink = fc.constantFrom('a', 'b/a', '.', 'nowhere').map(symlink);
  const directory = (depth) =>
    fc.dictionary(
      name,
      fc.oneof(
        { weight: 4, arbitrary: aFile },
        { weight: 1, arbitrary: aSymlink },
        ...(depth > 0 ? [{ weight: 4, arbitrary: directory(depth - 1) }] : []),
      ),
      { maxKeys: 5, noNullPrototype: true },
    );
  return directory(2);
}

export const directoryModes = (modes = [0o755, 0o755, 0o700, 0o555]) =>
  fc.array(fc.constantFrom(...modes), { minLength: 1, maxLength: 5 });

/** Writes a tree, and sets on its directories a fixed mtime and each of `modes` in turn. */
export function writeWithModes(fs, root, tree, modes, mtimeMs) {
  writeTreeSync(fs, root, tree);
  const directories = [root];
  for (const directory of directories) {
    const children = fs.sync.readdir(directory).filter(({ type }) => type === 'directory');
    directories.push(...children.map((child) => `${directory}/${child.name}`).sort());
  }
  for (const [index, directory] of [...directories.entries()].reverse()) {
    fs.sync.setMtime(directory, mtimeMs);
    fs.sync.chmod(directory, index === 0 ? 0o755 : modes[index % modes.length]);
  }
}

const sometimes = (...values) =>
  fc
    .option(fc.constantFrom(...values), { nil: undefined, freq: 3 })
    .chain((value) => fc.constantFrom(value, undefined, undefined));

export const randomOptions = fc.record(
  {
    createDirs: sometimes(false),
    copyFiles: sometimes(false),
    deleteExtraneous: fc.boolean(),
    allowEmptySource: fc.boolean(),
    maxDeletes: sometimes(0, 3, 100),
    hoist: fc.boolean(),
    depth: sometimes(0, 1),
    exclude: sometimes(['/a/b', '*.txt'], ['b/', '!a/b/']),
    prune: sometimes(['a']),
    protect: sometimes(['b'], ['*.txt']),
    directoryIncludes: sometimes(['[ab]'], ['*.*', 's*']),
    directoryExcludes: sometimes(['b*']),
    fileIncludes: sometimes(['flac', 'a']),
    fileExcludes: sometimes(['txt']),
    symlinks: sometimes('follow', 'skip'),
    overwrite: sometimes('newer', 'always', 'never'),
    compare: sometimes('content'),
    preserve: sometimes({ mode: false }, { times: false }),
    durable: sometimes(true),
    concurrency: sometimes(2),
    caseSensitive: sometimes(true),
  },
  { noNullPrototype: true },
);
