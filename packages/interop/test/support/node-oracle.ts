import realFs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { hasKernelDependentErrno } from '@treeport/test-support/kernels';

/** Later versions changed `cp`, `rmSync` and how a recursive `readdir` treats links. */
const IS_NODE_20 = process.version.startsWith('v20.');

function succeeds(act) {
  try {
    return act() !== false;
  } catch {
    return false;
  }
}

const pathOf = (path) => (path instanceof URL ? fileURLToPath(path) : String(path));
const isDirectory = (path) => succeeds(() => realFs.statSync(path).isDirectory());
const isDanglingSymlink = (path) =>
  succeeds(() => realFs.lstatSync(path)) && !realFs.existsSync(path);

const isEmpty = (data, options) =>
  (typeof data === 'string' ? Buffer.from(data, options?.encoding) : data).length === 0;

const lstatIfExists = (path) => realFs.lstatSync(path, { throwIfNoEntry: false });

/** Whether `cp` could refuse something inside the directory `from`, when it may have copied others. */
function mayStopHalfway(from, to, options) {
  if (options.dereference) return isDirectory(from);
  if (from === to || !lstatIfExists(from)?.isDirectory() || !lstatIfExists(to)?.isDirectory())
    return false;
  const refusesFiles = options.errorOnExist && options.force === false;
  return realFs.readdirSync(from).some((name) => {
    const pair = [`${from}/${name}`, `${to}/${name}`];
    const [source, existing] = pair.map(lstatIfExists);
    if (!existing) return false;
    if (source.isDirectory() && existing.isDirectory()) return mayStopHalfway(...pair, options);
    return !source.isFile() || !existing.isFile() || source.ino === existing.ino || refusesFiles;
  });
}

/** Where Node harms a file, or its own forms or versions disagree, it is no oracle. */
export function isNodeReliable(form, [name, ...args], runner) {
  const [first, second, third] = args.map((arg) => runner.argument(arg));
  switch (name) {
    case 'copyFile':
      // libuv deletes the destination when it finds that the source is a directory.
      return !isDirectory(first);
    case 'readFile':
      // With a callback, Node 20 takes a descriptor that it cannot read for an empty file.
      return (
        typeof first !== 'number' ||
        succeeds(() => realFs.readSync(first, Buffer.alloc(1), 0, 1, 0))
      );
    case 'writeFile':
    case 'appendFile':
      // Only some forms try to write nothing to a file that is not open for it.
      return !isEmpty(second, third) || (typeof first !== 'number' && !/^[r\d]/.test(third?.flag));
    case 'opendir':
      // Node 20's sync form names no path.
      return args[0].as !== 'bytes' && (form !== 'sync' || isDirectory(first));
    case 'readdir':
      // Against its own types, Node gives a `parentPath` in bytes for a path in bytes.
      return !second.withFileTypes || (args[0].as !== 'bytes' && (IS_NODE_20 || !second.recursive));
    case 'cp':
      // A copy that fails halfway leaves what the disk happened to list first.
      return IS_NODE_20 && !mayStopHalfway(first, second, third);
    case 'rename':
      return !hasKernelDependentErrno(pathOf(first), pathOf(second));
    case 'rm':
      return IS_NODE_20 || form !== 'sync';
    case 'mkdir':
      // Each form has its own error for a way that leads through a broken link.
      return (
        !second?.recursive || !isDanglingSymlink(`${runner.root}/${args[0].path.split('/')[0]}`)
      );
    default:
      return true;
  }
}
