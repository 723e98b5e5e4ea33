// A preview drops what the program wrote outside the working directory. If that is the backup of a
// file which the program then deletes or replaces, applying the rest would lose the only copy.
import { isWithin, type Change, type FileSystem } from '@treeport/fs';
import { pendingChangesOf } from '@treeport/overlay';
import { Refusal } from '../common/errors.ts';
import type { Host } from '../common/host.ts';
import { formatCount } from '../format/units.ts';
import type { HeldChanges } from '../review/pending.ts';
import type { Findings } from '../review/review.ts';
import { digestAt, fileSizeAt, mayFitIn, startsWith } from './file-content.ts';
import { WORKING_DIRECTORY_ADVICE } from './outside-changes.ts';
import { disposableTest, type Run } from './temp-files.ts';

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
  /** The outside files that get new content and are not disposable, largest first. */
  readonly #candidates: Change[] = [];
  /** By digest, the candidates that may be an original's exact copy, or have one appended. */
  readonly #backups = new Map<string, string>();
  /** By digest, the outside files that may be an original's exact copy, disposable or not. */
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
    for (const change of sizes.size > 0 ? outside.sort((a, b) => b.size - a.size) : []) {
      await backups.#indexOutsideFile(change, sizes, isDisposable(change.path));
    }
    return backups;
  }

  /**
   * Judges the changes that are held now, which may be only some.
   *
   * @throws Refusal if they delete a file that the program has moved outside by copying it.
   */
  async check(): Promise<Findings> {
    const findings: Findings = { warnings: [] };
    if (this.#candidates.length + this.#copies.size === 0) return findings;
    const changes = this.#held.changes();
    const kinds = new Map(changes.toReversed().map(({ path, kind }) => [path, kind]));
    const isKept = keptTest(changes, this.#held);
    const candidateBytes = this.#candidates.reduce((sum, { size }) => sum + size, 0);
    for (const { path, size, wasRead } of this.#originals) {
      if (!kinds.has(path) || (!wasRead && this.#copies.size + this.#backups.size === 0)) continue;
      const isDeleted = kinds.get(path) === 'delete';
      const digest = await digestAt(this.#base, path);
      if (digest !== undefined && (await isKept(size, digest))) continue;
      if (!isDeleted && (await startsWith(this.#held, path, size, digest))) continue;

      const verb = isDeleted ? 'deletes' : 'replaces';
      const movedTo = isDeleted ? this.#copies.get(digest!) : undefined;
      if (movedTo !== undefined) throw inseparable(path, movedTo, verb);
      const backup = this.#backups.get(digest!);
      let risk: string;
      if (backup !== undefined) {
        findings.refusal ??= inseparable(path, backup, verb);
        risk = `the program copies it to '${backup}' and ${verb} it, so this cannot be applied`;
      } else if (wasRead && (await mayFitIn(candidateBytes, this.#base, path, size))) {
        risk = `the program reads and ${verb} it, and ${this.#candidateNames()} may be its backup`;
      } else continue;
      const message = `${risk}. ${WORKING_DIRECTORY_ADVICE}.`;
      findings.warnings.push({ code: 'POSSIBLE_BACKUP', path, message });
    }
    return findings;
  }

  /** `sizes` are those of the originals. Only content of such a size is hashed. */
  async #indexOutsideFile(change: Change, sizes: ReadonlySet<number>, isDisposable: boolean) {
    const { path, size } = change;
    if (isDisposable && !sizes.has(size)) return;
    const oldSize = await fileSizeAt(this.#base, path);
    const digest =
      sizes.has(size) || size === oldSize ? await digestAt(this.#held, path) : undefined;
    // The disk has these bytes there already, so dropping the write loses nothing.
    if (size === oldSize && digest && digest === (await digestAt(this.#base, path))) return;
    if (digest !== undefined) this.#copies.set(digest, path);
    if (isDisposable) return;
    this.#candidates.push(change);
    const appended = { offset: oldSize, size: size - oldSize };
    const mayBeAppended = oldSize > 0 && sizes.has(appended.size);
    const tail = mayBeAppended ? await digestAt(this.#held, path, appended) : undefined;
    for (const each of [digest, tail]) if (each !== undefined) this.#backups.set(each, path);
  }

  #candidateNames(): string {
    const named = this.#candidates.slice(0, MAX_NAMED).map(({ path }) => `'${path}'`);
    const more = this.#candidates.length - named.length;
    return [...named, ...(more > 0 ? [`${formatCount(more)} more`] : [])].join(' or ');
  }
}

function inseparable(path: string, copy: string, verb: string): Refusal {
  const fault = `The program copies '${path}' to '${copy}' and ${verb} it, and the two changes cannot be parted`;
  return new Refusal('INSEPARABLE', `${fault}. ${WORKING_DIRECTORY_ADVICE}.`);
}

function isWritten({ kind, type, size }: Change): boolean {
  return kind !== 'delete' && type === 'file' && size > 0;
}

async function originalsOf(inside: readonly Change[], held: Held, base: FileSystem) {
  const originals: Original[] = [];
  for (const { kind, type, path } of inside) {
    const size = kind === 'create' || type === 'directory' ? 0 : await fileSizeAt(base, path);
    if (size > 0)
      originals.push({ path, size, wasRead: pendingChangesOf('treeport', held).wasRead(path) });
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
