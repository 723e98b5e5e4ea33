// Implements the `ObjectStore` operations of `opfsFs` with File System API handles.
import {
  isWithin,
  joinPath,
  pathOfNode,
  throwErrno,
  type DirectoryEntry,
  type ObjectHandle,
  type ObjectNode,
  type ObjectStore,
  type OpenFlags,
  type ResolvedPath,
} from '@treeport/fs';
import {
  findHandle,
  ignoreErrors,
  translateErrors,
  type OpfsDirectoryHandle,
  type OpfsFileHandle,
} from './file-system-api.ts';
import { createExclusively, openWriter } from './write.ts';

interface HandleNode extends ObjectNode {
  readonly handle: OpfsDirectoryHandle | OpfsFileHandle;
}

type HandlePath = ResolvedPath<HandleNode>;

/** The exceptions with which browsers reject a `move` that a copy and a delete can replace. */
const MOVE_FALLBACK_ERRORS = ['NotSupportedError', 'NotAllowedError', 'InvalidModificationError'];

/** The tree below a directory handle. Handles are looked up on every call, so none goes stale. */
export class HandleStore implements ObjectStore<HandleNode> {
  /** A new file is visible, and empty, until it is closed. A directory moves file by file. */
  readonly capabilities = { atomicPut: false, atomicRename: false };
  readonly #root: HandleNode;
  #idResolver: Promise<IdResolver> | undefined;

  constructor(handle: OpfsDirectoryHandle) {
    this.#root = { parent: undefined, name: '/', type: 'directory', handle };
  }

  start(path: string): Promise<[HandleNode, string]> {
    return Promise.resolve([this.#root, path]);
  }

  async lookup(
    parent: HandleNode,
    name: string,
    isLikelyFile: boolean,
  ): Promise<HandleNode | undefined> {
    const handle = await findHandle(directoryOf(parent), name, isLikelyFile);
    return handle && { parent, name, type: handle.kind, handle };
  }

  async describe(node: HandleNode) {
    const idOf = await (this.#idResolver ??= idResolverFor(directoryOf(this.#root)));
    const { size = 0, lastModified = 0 } = node.type === 'file' ? await snapshotOf(node) : {};
    return { size, mtimeMs: lastModified, id: idOf(pathOfNode(node)) };
  }

  list(directory: HandleNode): Promise<DirectoryEntry[]> {
    return translateErrors(entriesOf(directoryOf(directory)));
  }

  async read(file: HandleNode): Promise<Uint8Array> {
    return bytesOf(await snapshotOf(file));
  }

  async write(target: HandlePath, data: Uint8Array | Blob, exclusive: boolean): Promise<void> {
    const writer = await openWriterAt(target, exclusive);
    await writer.write(data);
    await writer.close();
  }

  async open(target: HandlePath, { read, exclusive }: OpenFlags): Promise<ObjectHandle> {
    if (!read) return openWriterAt(target, exclusive);
    const snapshot = await snapshotOf(target.node!);
    return {
      async read(buffer, position) {
        const bytes = await bytesOf(snapshot.slice(position, position + buffer.length));
        buffer.set(bytes);
        return bytes.length;
      },
    };
  }

  async copy(file: HandleNode, target: HandlePath): Promise<void> {
    await this.write(target, await snapshotOf(file), false);
  }

  async makeDirectory({ directory, name }: HandlePath): Promise<void> {
    const parent = directoryOf(directory);
    await createExclusively(parent, name, () => parent.getDirectoryHandle(name, { create: true }));
  }

  /** Uses the native `move` where the browser supports it, and otherwise copies and deletes. */
  async moveFile(file: HandleNode, target: HandlePath): Promise<void> {
    const move = fileOf(file).move?.(directoryOf(target.directory), target.name);
    const moved = move?.then(() => true);
    if (moved && (await ignoreErrors(MOVE_FALLBACK_ERRORS, moved))) return;
    await this.copy(file, target);
    await this.remove(file);
  }

  remove({ parent, name }: HandleNode): Promise<void> {
    // The root has no parent, and cannot be removed.
    return translateErrors(directoryOf(parent ?? throwErrno('EBUSY')).removeEntry(name));
  }
}

const directoryOf = ({ handle }: HandleNode) => handle as OpfsDirectoryHandle;
const fileOf = ({ handle }: HandleNode) => handle as OpfsFileHandle;
const snapshotOf = (file: HandleNode) => translateErrors(fileOf(file).getFile());

async function bytesOf(blob: Blob): Promise<Uint8Array> {
  return new Uint8Array(await translateErrors(blob.arrayBuffer()));
}

async function entriesOf(directory: OpfsDirectoryHandle): Promise<DirectoryEntry[]> {
  const entries: DirectoryEntry[] = [];
  for await (const { name, kind } of directory.values()) entries.push({ name, type: kind });
  return entries;
}

function openWriterAt({ directory, name, node }: HandlePath, exclusive: boolean) {
  return openWriter(directoryOf(directory), name, { existing: node && fileOf(node), exclusive });
}

// Derives the `Stat` ids of entries, which handles do not have. A mirror needs ids to detect that
// its source lies inside its destination, even if the two use different adapters.
//
// An id consists of a root's number and the path below that root. Each new root is compared with
// all earlier ones, so that an entry that is reachable from several gets the same id from each.

/** Returns the id of the entry at `path`, which is absolute within one root. */
type IdResolver = (path: string) => string;

const knownRoots: { readonly root: OpfsDirectoryHandle; readonly idOf: IdResolver }[] = [];
let registrationQueue: Promise<unknown> = Promise.resolve();

/** Returns the resolver for a root. Calls are serialized, so each root sees all earlier ones. */
function idResolverFor(root: OpfsDirectoryHandle): Promise<IdResolver> {
  const resolver = registrationQueue.then(() => registerRoot(root));
  registrationQueue = resolver;
  return resolver;
}

/** Builds a root's resolver, which defers to an earlier root for every entry that both contain. */
async function registerRoot(root: OpfsDirectoryHandle): Promise<IdResolver> {
  // Ids have the form `store:device:inode`, so a path in one is URL-encoded to escape its colons.
  const idPrefix = `opfs:0:${knownRoots.length}`;
  /** For entries outside all `innerRoots`: new ids, or those of an earlier root above this one. */
  let outerIdOf: IdResolver = (path) => idPrefix + encodeURIComponent(path);
  /** The earlier roots that lie below this one, with their paths. */
  const innerRoots: [rootPath: string, idOf: IdResolver][] = [];
  for (const other of knownRoots) {
    const pathToOther = await relativePath(root, other.root);
    const pathFromOther = await relativePath(other.root, root);
    if (pathToOther === '/') return other.idOf;
    if (pathToOther !== undefined) innerRoots.push([pathToOther, other.idOf]);
    if (pathFromOther !== undefined)
      outerIdOf = (path) => other.idOf(path === '/' ? pathFromOther : pathFromOther + path);
  }
  const idOf: IdResolver = (path) => {
    const [rootPath, innerIdOf] = innerRoots.find(([each]) => isWithin(each, path)) ?? [];
    return innerIdOf ? innerIdOf(path.slice(rootPath!.length) || '/') : outerIdOf(path);
  };
  knownRoots.push({ root, idOf });
  return idOf;
}

/**
 * Returns the path of `inner` within `outer`, or undefined if it is outside. A handle that is
 * deleted or has lost its permission counts as containing nothing.
 */
async function relativePath(outer: OpfsDirectoryHandle, inner: OpfsDirectoryHandle) {
  const names = await outer.resolve(inner).catch(() => null);
  return names?.reduce(joinPath, '/');
}
