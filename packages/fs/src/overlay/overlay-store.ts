import type { Change } from '../change.ts';
import { refuse } from '../errors.ts';
import { encodeName } from '../names.ts';
import { storeName } from '../node-like/conversions.ts';
import { joinPath } from '../paths.ts';
import type { EntryType, Stat, Traits } from '../port.ts';
import { changesStorage, newDirectoryMode } from '../posix/store.ts';
import type { Place, Right, Store } from '../posix/store.ts';
import type { Task } from '../task/task.ts';
import type { Side } from '../transfer.ts';
import { BaseView } from './base-view.ts';
import { Appender, openContent, readContent, sizeOf } from './content.ts';
import type { Content } from './content.ts';
import { changesOf } from './differences.ts';
import { Layer, newNode, type Node } from './layer.ts';
import { Rights } from './rights.ts';

/** The store of an overlay: it reads through to the base and keeps every change in its layer. */
export class OverlayStore implements Store<Node> {
  readonly base: Side;
  /** Each of these sets gets the id of every file that the overlay describes. */
  readonly listeners = new Set<Set<Stat['id']>>();
  layer!: Layer;
  #isSealed = false;
  #view!: BaseView;
  readonly #traits: Required<Pick<Traits, 'umask' | 'now'>>;
  readonly #rights: Rights;
  readonly #idPrefix = `${storeName(this)}:0:`;
  readonly #isLive: boolean;
  #created = 0;

  constructor(base: Side, isLive: boolean) {
    this.#isLive = isLive;
    const { umask = 0o022, now = () => Date.now() } = base.fs.traits ?? {};
    this.base = base;
    this.#traits = { umask, now };
    this.#rights = new Rights(base);
    this.reset();
  }

  reset(): void {
    this.layer = new Layer();
    this.#view = new BaseView(this.base, this.layer, this.#isLive);
  }

  /** The changes, for someone who may commit them: no more are accepted after this. */
  seal(): Change[] {
    this.#isSealed = true;
    return changesOf(this.layer);
  }

  *start(path: string): Task<[Node, string]> {
    return this.#view.shortcuts?.find(path) ?? (yield* this.#view.start(path));
  }

  startTarget(target: string, directory: Node) {
    return this.#view.start(target, directory);
  }

  lookup(directory: Node, name: string, isLast: boolean) {
    this.#rights.demandToSearch(directory);
    if (isLast) this.#view.shortcuts?.remember(directory);
    return this.#view.child(directory, name, isLast);
  }

  peek(directory: Node, name: string): Node | undefined {
    this.#rights.demandToSearch(directory);
    return directory.children!.get(name);
  }

  parentOf(directory: Node): Node {
    return directory.parent ?? directory;
  }

  pathOf(node: Node): string {
    return node.path;
  }

  typeOf(node: Node): EntryType {
    return node.stat.type;
  }

  *demand(node: Node, right: Right): Task {
    if (this.#isSealed && changesStorage(right)) refuse('EROFS', 'the preview has ended');
    yield* this.#rights.demand(node, right);
  }

  *stat(node: Node): Task<Stat> {
    if (this.listeners.size > 0) for (const ids of this.listeners) ids.add(node.stat.id);
    return { ...node.stat };
  }

  list(directory: Node) {
    return this.#view.list(directory);
  }

  *target(link: Node): Task<string> {
    const { io } = this.base;
    return link.target ?? (yield* (io.readlink ?? io.realpath)(link.origin!.path));
  }

  read(file: Node) {
    return readContent(this.#contentToRead(file));
  }

  openToRead(file: Node) {
    const opened = this.#contentToRead(file);
    // An untouched file of the base gets a node of its own each time that it is looked up.
    const written = () => (file.touched ? file : file.parent!.children!.get(file.name));
    return openContent(() => (written()?.stat.id === file.stat.id && written()?.content) || opened);
  }

  *flush(): Task {
    this.layer.durable = true;
  }

  *write(place: Place<Node>, bytes: Uint8Array, mode: number): Task {
    this.#fill(place, new Uint8Array(bytes), mode & ~this.#traits.umask);
  }

  *openToWrite(place: Place<Node>) {
    const file = this.#fill(place, new Uint8Array(), 0o666 & ~this.#traits.umask);
    const appender = new Appender();
    const openedIn = this.layer;
    const write = function* (this: OverlayStore, bytes: Uint8Array): Task {
      if (this.#isSealed || this.layer !== openedIn) refuse('EBADF', 'its changes were closed');
      this.#setContent(file, yield* appender.write(file.content!, bytes));
    };
    return { write: write.bind(this), *close(): Task {} };
  }

  *copy(file: Node, place: Place<Node>): Task {
    this.adopt(place, this.contentOf(file), file.stat.mode);
  }

  /** Makes the file at `place` a copy of content that lies anywhere, without reading it. */
  adopt(place: Place<Node>, content: Content, mode: number): void {
    const file = this.#fill(place, content, mode);
    if (file.stat.mode !== mode) this.#restat(file, { mode });
  }

  contentOf(file: Node): Content {
    return file.content ?? file.origin!;
  }

  *makeDirectory(place: Place<Node>, requested: number): Task {
    const mode = newDirectoryMode(requested, this.#traits.umask, place.directory.stat.mode);
    this.#create(place, 'directory', mode, 0);
  }

  *makeLink(place: Place<Node>, target: string): Task {
    this.#create(place, 'symlink', 0o777, encodeName(target).length).target = target;
  }

  *move(node: Node, { directory, name, node: replaced }: Place<Node>): Task {
    this.#rights.demandToRemove(node);
    if (replaced) yield* this.#demandRemovable(replaced);
    const descendants = node.children ? yield* this.#descendantsOf(node) : [];
    for (const each of descendants) this.layer.touch(each);
    if (replaced) this.#detach(replaced);
    this.#detach(node);
    this.#namesChanged(directory);
    directory.children!.set(name, node);
    node.parent = directory;
    node.name = name;
    for (const each of [node, ...descendants]) {
      each.path = joinPath(each.parent!.path, each.name);
      each.showsBase = false;
    }
  }

  *remove(node: Node): Task {
    yield* this.#demandRemovable(node);
    this.#detach(node);
  }

  *setMode(node: Node, mode: number): Task {
    if (node.children) this.#view.shortcuts?.clear();
    this.#restat(node, { mode });
  }

  *setMtime(node: Node, mtimeMs: number): Task {
    this.#restat(node, { mtimeMs });
    node.timeIsIncidental = false;
  }

  *#demandRemovable(node: Node): Task {
    this.#rights.demandToRemove(node);
    if (node.children && (yield* this.#view.list(node)).length > 0) refuse('ENOTEMPTY');
  }

  /** Parents first. A moved directory needs them all, since `changes()` cannot wait for the base. */
  *#descendantsOf(directory: Node): Task<Node[]> {
    const nodes = [directory];
    for (const node of nodes) {
      if (!node.children) continue;
      for (const { name } of yield* this.#view.list(node)) {
        const child = yield* this.#view.child(node, name, true);
        if (child) nodes.push(child);
      }
    }
    return nodes.slice(1);
  }

  #contentToRead(file: Node): Content {
    if (!file.touched) this.layer.read.set(file.path, file.stat);
    return this.contentOf(file);
  }

  #create({ directory, name }: Place<Node>, type: EntryType, mode: number, size: number): Node {
    const now = this.#namesChanged(directory);
    const id = this.#idPrefix + ++this.#created;
    return newNode(directory, name, { type, size, mode, mtimeMs: now, ctimeMs: now, id });
  }

  #fill(place: Place<Node>, content: Content, mode: number): Node {
    if (place.node) {
      if (place.node.stat.type === 'other')
        refuse('ENOTSUP', 'a FIFO or device cannot be held back');
      this.#setContent(place.node, content);
      return place.node;
    }
    const file = this.#create(place, 'file', mode, sizeOf(content));
    file.content = content;
    return file;
  }

  #setContent(file: Node, content: Content): void {
    this.#restat(file, { size: sizeOf(content), mtimeMs: this.#traits.now() });
    file.content = content;
  }

  #detach(node: Node): void {
    if (node.children) this.#view.shortcuts?.clear();
    this.layer.touch(node);
    this.#namesChanged(node.parent!);
    node.parent!.children!.delete(node.name);
  }

  #namesChanged(directory: Node): number {
    const now = this.#traits.now();
    if (!directory.touched || directory.stat.mtimeMs !== now) {
      this.#restat(directory, { mtimeMs: now });
    }
    directory.timeIsIncidental = true;
    return now;
  }

  /** The old `Stat` may be the record of what the base has, so the node gets a new one. */
  #restat(node: Node, changed: Partial<Stat>): void {
    this.layer.touch(node);
    const { type, size, mode, mtimeMs, id, uid } = node.stat;
    node.stat = {
      type,
      size: changed.size ?? size,
      mode: changed.mode ?? mode,
      mtimeMs: changed.mtimeMs ?? mtimeMs,
      ctimeMs: this.#traits.now(),
      id,
      uid,
    };
  }
}
