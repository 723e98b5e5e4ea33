import { definedAttributes, type Attributes } from '@treeport/changeset';
import {
  newStat,
  sizeOf,
  withoutSetIds,
  type ChangeClock,
  type Content,
  type CowBuffer,
  type EntryType,
  type Owner,
  type Stat,
} from '@treeport/fs';
import type { Rights } from '../base/permissions.ts';
import { Inode, Name } from '../layer/inode.ts';
import type { Layer } from '../layer/upper-layer.ts';

/** Where a name is to be. */
interface Vacancy {
  readonly directory: Name;
  readonly name: string;
}

/** Every change to a layer. None of them waits or fails halfway: all that may refuse one comes before. */
export class Edits {
  readonly #layer: Layer;
  readonly #rights: Rights;
  readonly #clock: ChangeClock;

  constructor(layer: Layer, rights: Rights, clock: ChangeClock) {
    this.#layer = layer;
    this.#rights = rights;
    this.#clock = clock;
  }

  create(place: Vacancy, type: EntryType, mode: number, size: number): Name {
    const around = place.directory.inode.stat;
    const making = {
      caller: this.#rights.caller,
      clock: this.#clock,
      capabilities: place.directory.drive,
    };
    const stat = newStat({ type, size, mode }, around, making);
    return this.#enter(new Name(place.directory, place.name, new Inode(stat)));
  }

  addName(existing: Name, place: Vacancy): void {
    const { inode } = existing;
    this.#layer.take(existing);
    this.#enter(new Name(place.directory, place.name, inode));
    this.#stamp(inode, { nlink: (inode.stat.nlink ?? 1) + 1 });
  }

  move(name: Name, place: Vacancy): void {
    this.#layer.take(name);
    this.#namesChanged(name.parent!);
    name.parent!.children!.delete(name.name);
    [name.parent, name.name] = [place.directory, place.name];
    this.#enter(name);
    this.#stamp(name.inode, {});
  }

  remove(name: Name): void {
    const { inode } = name;
    this.#layer.take(name);
    this.#namesChanged(name.parent!);
    name.leave('removed');
    this.#stamp(inode, name.children ? {} : { nlink: (inode.stat.nlink ?? 1) - 1 });
  }

  setContent(inode: Inode, content: Content | CowBuffer): void {
    this.#takeAll(inode);
    inode.content = content;
    const { mode } = inode.stat;
    this.#stamp(inode, { size: sizeOf(content), mtimeMs: this.#clock.now() });
    if (inode.given?.mtimeMs !== undefined) inode.given = { ...inode.given, mtimeMs: undefined };
    if (this.#rights.isOrdinary && withoutSetIds(mode) !== mode)
      this.set(inode, { mode: withoutSetIds(mode) });
  }

  set(inode: Inode, attributes: Attributes): void {
    const changed = definedAttributes(attributes);
    this.#takeAll(inode);
    inode.given = { ...inode.given, ...changed };
    if (attributes.mode !== undefined) inode.hasDefaultMode = false;
    this.#stamp(inode, changed);
    const { origin } = inode;
    if (origin?.stat.type !== 'directory' || attributes.mode !== origin.stat.mode) return;
    // A mode that is put back is the base's again, and follows it.
    Reflect.deleteProperty(inode.own!, 'mode');
    inode.given = { ...inode.given, mode: undefined };
  }

  setOwner(inode: Inode, owner: Owner): void {
    this.#rights.demandToGive(inode, owner);
    const { type, mode } = inode.stat;
    const losesBits = type !== 'directory' && withoutSetIds(mode) !== mode;
    this.set(inode, { ...owner, mode: losesBits ? withoutSetIds(mode) : undefined });
  }

  #takeAll(inode: Inode): void {
    for (const name of inode.names) {
      if (name.children) this.#layer.hold(name);
      else this.#layer.take(name);
    }
  }

  #enter(name: Name): Name {
    const { children, spellings } = name.parent!;
    // A name that is remembered there was not found in the base a moment ago.
    children!.get(name.name)?.leave('forgotten');
    this.#namesChanged(name.parent!);
    children!.set(name.name, name);
    spellings?.noteGiven(name.name);
    name.isHeld = true;
    return name;
  }

  #namesChanged(directory: Name): void {
    const { inode } = directory;
    this.#layer.hold(directory);
    this.#stamp(inode, { mtimeMs: this.#clock.now() });
    if (inode.given?.mtimeMs !== undefined) inode.given = { ...inode.given, mtimeMs: undefined };
  }

  #stamp(inode: Inode, changed: Partial<Stat>): void {
    inode.change(Object.assign({ ctimeMs: this.#clock.stamp() }, changed));
  }
}
