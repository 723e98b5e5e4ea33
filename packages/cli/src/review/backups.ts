// A preview drops what the program wrote outside the working directory. If that is the backup of a
// file which the program then deletes or replaces, applying the rest would lose the only copy.
import { attempt, digestOfContent, failed, heldBy, ioOf, isWithin, runAsync } from '@treeport/fs';
import type { Change, FileSystem, Task } from '@treeport/fs';
import type { Warning } from '@treeport/tree';
import { Refusal } from '../ending.ts';
import type { Host } from '../host.ts';
import { formatCount } from '../print/units.ts';
import type { HeldChanges } from './choose.ts';
import { disposableTest, type Run } from './disposable.ts';
import { ADVICE } from './outside.ts';

const MAX_NAMED = 3;

type Held = HeldChanges & FileSystem;

/** A file in the working directory, as it is on disk, that the program deletes or replaces. */
interface Original {
  readonly path: string;
  readonly size: number;
  readonly wasRead: boolean;
}

/** The program's outside writes that may be backups. */
export class Backups {
  readonly #held: Held;
  readonly #base: FileSystem;
  #originals: Original[] = [];
  /** The outside files that get new content, and are neither caches nor temporary. */
  readonly #written: string[] = [];
  /** Of those, the ones that may hold an original's very bytes, by the digest of these. */
  readonly #copies = new Map<string, string>();

  private constructor(held: Held, base: FileSystem) {
    this.#held = held;
    this.#base = base;
  }

  /** To be called while the outside changes are still held. */
  static async find(held: Held, run: Run, host: Host): Promise<Backups> {
    const backups = new Backups(held, host.fs);
    const changes = held.changes();
    const outside = changes.filter((each) => !isWithin(run.root, each.path) && isWritten(each));
    if (outside.length === 0) return backups;
    const inside = changes.filter(({ path }) => isWithin(run.root, path));
    const originals = (backups.#originals = await originalsOf(inside, held, host.fs));
    const paths = originals.map(({ path }) => path);
    const isDisposable = await disposableTest(run, paths, host);
    const sizes = new Set(originals.map(({ size }) => size));
    for (const change of sizes.size > 0 ? outside : []) {
      if (!isDisposable(change.path)) await backups.#add(change, sizes);
    }
    return backups;
  }

  /**
   * Judges the changes that are held now, which may be only some. Refuses if they lose a file whose
   * copy was dropped, and gives a warning for each that may have had a backup in another form.
   */
  async check(): Promise<Warning[]> {
    if (this.#written.length === 0) return [];
    const changes = this.#held.changes();
    const kinds = new Map(changes.toReversed().map(({ path, kind }) => [path, kind]));
    const isKept = keptTest(changes, this.#held);
    const warnings: Warning[] = [];
    for (const { path, size, wasRead } of this.#originals) {
      if (!kinds.has(path) || (!wasRead && this.#copies.size === 0)) continue;
      const digest = await digestAt(this.#base, path);
      if (digest !== undefined && (await isKept(size, digest))) continue;
      const verb = kinds.get(path) === 'delete' ? 'deletes' : 'replaces';
      const copy = this.#copies.get(digest!);
      if (copy !== undefined) {
        const fault = `The program copies '${path}' to '${copy}' and ${verb} it, and the two changes cannot be parted`;
        throw new Refusal('INSEPARABLE', `${fault}. ${ADVICE}.`);
      }
      if (!wasRead) continue;
      const risk = `the program reads and ${verb} it, and ${this.#named()} may be its backup`;
      warnings.push({ code: 'POSSIBLE_BACKUP', path, message: `${risk}. ${ADVICE}.` });
    }
    return warnings;
  }

  async #add({ path, size }: Change, sizes: ReadonlySet<number>): Promise<void> {
    const oldSize = await fileSizeAt(this.#base, path);
    const digest =
      sizes.has(size) || size === oldSize ? await digestAt(this.#held, path) : undefined;
    // The disk has these bytes there already, so dropping the write loses nothing.
    if (size === oldSize && digest && digest === (await digestAt(this.#base, path))) return;
    this.#written.push(path);
    const isAppended = oldSize > 0 && sizes.has(size - oldSize);
    const tail = isAppended ? await digestAt(this.#held, path, oldSize) : undefined;
    for (const each of [digest, tail]) if (each !== undefined) this.#copies.set(each, path);
  }

  #named(): string {
    const named = this.#written.slice(0, MAX_NAMED).map((path) => `'${path}'`);
    const more = this.#written.length - named.length;
    return [...named, ...(more > 0 ? [`${formatCount(more)} more`] : [])].join(' or ');
  }
}

function isWritten({ kind, type, size }: Change): boolean {
  return kind !== 'delete' && type === 'file' && size > 0;
}

async function originalsOf(inside: readonly Change[], held: Held, base: FileSystem) {
  const originals: Original[] = [];
  for (const { kind, type, path } of inside) {
    const size = kind === 'create' || type === 'directory' ? 0 : await fileSizeAt(base, path);
    if (size > 0) originals.push({ path, size, wasRead: heldBy('treeport', held).wasRead(path) });
  }
  return originals;
}

/** Gives a test of whether the changes write a file with these bytes, as a rename or a copy does. */
function keptTest(changes: readonly Change[], held: Held) {
  const unhashed = new Map<number, string[]>();
  for (const { path, size } of changes.filter(isWritten)) {
    if (!unhashed.get(size)?.push(path)) unhashed.set(size, [path]);
  }
  const digests = new Set<string | undefined>();
  return async (size: number, digest: string) => {
    for (const path of unhashed.get(size) ?? []) digests.add(await digestAt(held, path));
    unhashed.delete(size);
    return digests.has(digest);
  };
}

/** 0 for anything but a file. */
async function fileSizeAt(fs: FileSystem, path: string): Promise<number> {
  const stat = await runAsync(attempt(ioOf(fs).lstat(path)));
  return failed(stat) || stat.type !== 'file' ? 0 : stat.size;
}

/** Of a file's bytes from `offset` on, which it streams. Undefined if it cannot be read. */
async function digestAt(fs: FileSystem, path: string, offset = 0): Promise<string | undefined> {
  const io = ioOf(fs);
  function* digesting(): Task<string> {
    const stat = yield* io.lstat(path);
    const part = offset > 0 ? { offset, size: stat.size - offset } : undefined;
    return yield* digestOfContent([{ fs, io }], { side: 0, path, stat, part });
  }
  const digest = await runAsync(attempt(digesting()));
  return failed(digest) ? undefined : digest;
}
