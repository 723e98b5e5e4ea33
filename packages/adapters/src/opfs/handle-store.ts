import {
  pathOfNode,
  throwErrno,
  type DirectoryEntry,
  type ObjectHandle,
  type ObjectNode,
  type ObjectStore,
  type OpenFlags,
  type ResolvedPath,
} from '@treeport/fs';
import { namerFor, type Namer } from './entry-ids.ts';
import {
  findHandle,
  translated,
  unless,
  type DirectoryHandle,
  type FileHandle,
} from './file-system-api.ts';
import { createAlone, startWriting } from './write.ts';

interface Node extends ObjectNode {
  readonly handle: DirectoryHandle | FileHandle;
}

/** How browsers decline a move that a copy can stand in for. */
const DECLINED = ['NotSupportedError', 'NotAllowedError', 'InvalidModificationError'];

/** The tree below a directory handle. Handles are found anew for each call, so none goes stale. */
export class HandleStore implements ObjectStore<Node> {
  /** A new file shows empty before it shows whole, and a directory moves file by file. */
  readonly capabilities = { atomicPut: false, atomicRename: false };
  readonly #root: Node;
  #namer: Promise<Namer> | undefined;

  constructor(handle: DirectoryHandle) {
    this.#root = { parent: undefined, name: '/', type: 'directory', handle };
  }

  start(path: string): Promise<[Node, string]> {
    return Promise.resolve([this.#root, path]);
  }

  async lookup(parent: Node, name: string, isLast: boolean): Promise<Node | undefined> {
    const handle = await findHandle(directoryOf(parent), name, isLast);
    return handle && { parent, name, type: handle.kind, handle };
  }

  async describe(node: Node) {
    const nameOf = await (this.#namer ??= namerFor(directoryOf(this.#root)));
    const { size = 0, lastModified = 0 } = node.type === 'file' ? await snapshotOf(node) : {};
    return { size, mtimeMs: lastModified, id: nameOf(pathOfNode(node)) };
  }

  list(directory: Node): Promise<DirectoryEntry[]> {
    return translated(entriesOf(directoryOf(directory)));
  }

  async read(file: Node): Promise<Uint8Array> {
    return bytesOf(await snapshotOf(file));
  }

  async write(
    place: ResolvedPath<Node>,
    data: Uint8Array | Blob,
    exclusive: boolean,
  ): Promise<void> {
    const writing = await writingAt(place, exclusive);
    await writing.write(data);
    await writing.close();
  }

  async open(place: ResolvedPath<Node>, { read, exclusive }: OpenFlags): Promise<ObjectHandle> {
    if (!read) return writingAt(place, exclusive);
    const snapshot = await snapshotOf(place.node!);
    return {
      async read(buffer, position) {
        const bytes = await bytesOf(snapshot.slice(position, position + buffer.length));
        buffer.set(bytes);
        return bytes.length;
      },
    };
  }

  async copy(file: Node, place: ResolvedPath<Node>): Promise<void> {
    await this.write(place, await snapshotOf(file), false);
  }

  async makeDirectory({ directory, name }: ResolvedPath<Node>): Promise<void> {
    const parent = directoryOf(directory);
    await createAlone(parent, name, () => parent.getDirectoryHandle(name, { create: true }));
  }

  async moveFile(file: Node, place: ResolvedPath<Node>): Promise<void> {
    const moving = fileOf(file).move?.(directoryOf(place.directory), place.name);
    if (
      moving &&
      (await unless(
        DECLINED,
        moving.then(() => true),
      ))
    )
      return;
    await this.copy(file, place);
    await this.remove(file);
  }

  remove({ parent, name }: Node): Promise<void> {
    return translated(directoryOf(parent ?? throwErrno('EBUSY')).removeEntry(name));
  }
}

const directoryOf = ({ handle }: Node) => handle as DirectoryHandle;
const fileOf = ({ handle }: Node) => handle as FileHandle;
const snapshotOf = (file: Node) => translated(fileOf(file).getFile());

async function bytesOf(blob: Blob): Promise<Uint8Array> {
  return new Uint8Array(await translated(blob.arrayBuffer()));
}

async function entriesOf(directory: DirectoryHandle): Promise<DirectoryEntry[]> {
  const entries: DirectoryEntry[] = [];
  for await (const { name, kind } of directory.values()) entries.push({ name, type: kind });
  return entries;
}

function writingAt({ directory, name, node }: ResolvedPath<Node>, exclusive: boolean) {
  return startWriting(directoryOf(directory), name, { old: node && fileOf(node), exclusive });
}
