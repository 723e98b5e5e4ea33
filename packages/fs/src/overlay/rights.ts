import { refuse } from '../errors.ts';
import { changesStorage, demandOfOwner, type Right } from '../posix/store.ts';
import type { Io } from '../task/io.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import type { Side } from '../transfer.ts';
import type { Node } from './layer.ts';

const READABLE_BY_ALL = 0o444;
const STICKY = 0o1000;

/** Foresees what the base would refuse the caller. */
export class Rights {
  readonly #access: Io['access'];
  readonly #enforcesModes: boolean;
  readonly #uid: number | undefined;

  constructor({ fs, io }: Side) {
    this.#access = io.access;
    this.#enforcesModes = fs.traits?.enforcesModes ?? false;
    this.#uid = fs.traits?.uid;
  }

  *demand(node: Node, right: Right): Task {
    if (hasOwnMode(node) || right === 'search') return this.#demandOfMode(node, right);
    const isKnown = changesStorage(right)
      ? node.writable
      : (node.stat.mode & READABLE_BY_ALL) === READABLE_BY_ALL;
    if (this.#access && !isKnown) {
      const outcome = yield* attempt(
        this.#access(node.origin!.path, right === 'read' ? 'read' : 'write'),
      );
      if (!failed(outcome)) node.writable ||= right !== 'read';
      // The owner may set the mode of what it may not write, but not on a read-only storage.
      else if (right !== 'own' || outcome.code !== 'EACCES') throw outcome;
    }
    if (right === 'own' && this.#isForeign(node)) refuse('EPERM');
  }

  /** The base refuses to search its own directories when it is asked for a name in them. */
  demandToSearch(directory: Node): void {
    if (hasOwnMode(directory)) this.#demandOfMode(directory, 'search');
  }

  /** In a sticky directory, only the owner of an entry or of the directory may take it away. */
  demandToRemove(node: Node): void {
    const directory = node.parent!;
    const isSticky = (directory.stat.mode & STICKY) !== 0;
    if (isSticky && this.#isForeign(directory) && this.#isForeign(node)) refuse('EPERM');
  }

  #demandOfMode(node: Node, right: Right): void {
    if (this.#enforcesModes && !this.#isForeign(node)) demandOfOwner(node.stat.mode, right);
  }

  #isForeign({ stat: { uid } }: Node): boolean {
    return this.#enforcesModes && this.#uid !== undefined && uid !== undefined && uid !== this.#uid;
  }
}

/** The base knows who may do what with its own entries, until the overlay changes their mode. */
function hasOwnMode({ origin, stat }: Node): boolean {
  return origin === undefined || origin.stat.mode !== stat.mode;
}
