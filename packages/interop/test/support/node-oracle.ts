// Decides for which generated calls the real `node:fs` is a valid oracle.
import realFs from 'node:fs';
import { fileURLToPath } from 'node:url';
import { hasKernelDependentErrno } from '@treeport/test-support/kernels';

/** Later versions changed `cp`, `rmSync` and how a recursive `readdir` treats symlinks. */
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

/** Whether `cp` could fail on an entry inside `from`, after it may have copied others. */
function mayStopHalfway(from, to, options) {
  if (options.dereference) return isDirectory(from);
  if (from === to || !lstatIfExists(from)?.isDirectory() || !lstatIfExists(to)?.isDirectory())
    return false;
  const failsOnExisting = options.errorOnExist && options.force === false;
  return realFs.readdirSync(from).some((name) => {
    const pair = [`${from}/${name}`, `${to}/${name}`];
    const [source, existing] = pair.map(lstatIfExists);
    if (!existing) return false;
    if (source.isDirectory() && existing.isDirectory()) return mayStopHalfway(...pair, options);
    return !source.isFile() || !existing.isFile() || source.ino === existing.ino || failsOnExisting;
  });
}

/** False where Node damages a file, or where its own API styles or versions disagree. */
export function isNodeReliable(style, [name, ...args], runner) {
  const [first, second, third] = args.map((arg) => runner.toArgument(arg));
  switch (name) {
    case 'copyFile':
      // libuv deletes the destination when it finds that the source is a directory.
      return !isDirectory(first);
    case 'readFile':
      // With a callback, Node 20 treats an unreadable descriptor as an empty file.
      return (
        typeof first !== 'number' ||
        succeeds(() => realFs.readSync(first, Buffer.alloc(1), 0, 1, 0))
      );
    case 'writeFile':
    case 'appendFile':
      // Only some API styles attempt an empty write to a file that is not open for writing.
      return !isEmpty(second, third) || (typeof first !== 'number' && !/^[r\d]/.test(third?.flag));
    case 'opendir':
      // In Node 20, the error of opendirSync has no path.
      return args[0].as !== 'bytes' && (style !== 'sync' || isDirectory(first));
    case 'readdir':
      // Contrary to its types, Node returns `parentPath` as a Buffer if the path is one.
      return !second.withFileTypes || (args[0].as !== 'bytes' && (IS_NODE_20 || !second.recursive));
    case 'cp':
      // What a failed copy leaves behind depends on the order of the disk's listing.
      return IS_NODE_20 && !mayStopHalfway(first, second, third);
    case 'rename':
      return !hasKernelDependentErrno(pathOf(first), pathOf(second));
    case 'rm':
      return IS_NODE_20 || style !== 'sync';
    case 'mkdir':
      // Each API style has a different error for a path through a dangling symlink.
      return (
        !second?.recursive || !isDanglingSymlink(`${runner.root}/${args[0].path.split('/')[0]}`)
      );
    default:
      return true;
  }
}
