// Detects a previewed program that backs a file up outside the working directory, and then deletes
// or replaces the original.
//
// This folder holds the rules specific to `treeport preview`. The main one is that only changes
// inside the working directory are applied. So in the case above the backup is discarded, and
// applying the rest would destroy the only copy. An exact copy blocks the commit, unless it is a
// temp file and the original is only overwritten. A file that may be a compressed or transformed
// copy causes a warning.
import { isWithin, type Change, type FileSystem } from '@treeport/fs';
import { pendingChangesOf } from '@treeport/overlay';
import { RefusedError } from '../common/errors.ts';
import type { Host } from '../common/host.ts';
import { formatCount } from '../format/units.ts';
import type { ReviewableChanges } from '../review/pending.ts';
import type { SafeguardFindings } from '../review/review.ts';
import { digestAt, fileSizeAt, hasPrefixDigest, mayCompressTo } from './file-content.ts';
import { WORKING_DIRECTORY_ADVICE } from './outside-changes.ts';
import { createTempFileTest, type PreviewRunInfo } from './temp-files.ts';

const MAX_CANDIDATES_IN_MESSAGE = 3;

type PreviewOverlay = ReviewableChanges & FileSystem;

/** A non-empty file in the working directory that the program deletes or modifies. */
interface Original {
  readonly path: string;
  /** The size on disk, before the program's changes. */
  readonly size: number;
  /** Whether the program read it. If not, it cannot have written a transformed copy. */
  readonly wasRead: boolean;
}

/** An index of the program's outside writes, for comparing with the files that it destroys. */
export class BackupCheck {
  readonly #overlay: PreviewOverlay;
  readonly #base: FileSystem;
  #originals: Original[] = [];
  /** Possible backups: the outside files with new content, except temp files. Largest first. */
  readonly #candidates: Change[] = [];
  /** Paths of candidates, by the digest of their content or of the bytes appended to them. */
  readonly #backupsByDigest = new Map<string, string>();
  /** Paths of outside files, temp files included, by the digest of their content. */
  readonly #copiesByDigest = new Map<string, string>();

  private constructor(overlay: PreviewOverlay, base: FileSystem) {
    this.#overlay = overlay;
    this.#base = base;
  }

  /** Indexes the outside writes. Call it before `discardOutsideChanges`, which drops them. */
  static async create(
    overlay: PreviewOverlay,
    run: PreviewRunInfo,
    host: Host,
  ): Promise<BackupCheck> {
    const backupCheck = new BackupCheck(overlay, host.fs);
    const changes = overlay.changes();
    const outside = changes.filter((each) => !isWithin(run.root, each.path) && writesContent(each));
    if (outside.length === 0) return backupCheck;
    const inside = changes.filter(({ path }) => isWithin(run.root, path));
    const originals = (backupCheck.#originals = await findOriginals(inside, overlay, host.fs));
    const paths = originals.map(({ path }) => path);
    const isTemporary = await createTempFileTest(run, paths, host);
    const originalSizes = new Set(originals.map(({ size }) => size));
    if (originalSizes.size === 0) return backupCheck;
    for (const change of outside.sort((a, b) => b.size - a.size)) {
      await backupCheck.#indexOutsideFile(change, originalSizes, isTemporary(change.path));
    }
    return backupCheck;
  }

  /**
   * Checks the changes that are still pending after `--only` and `--confirm`. A replaced file with
   * a copy outside the temp directory sets `refusal`, so that the changes can still be shown.
   *
   * @throws RefusedError `INSEPARABLE` if they delete a file that has an exact copy outside, even
   * in a temp directory, and keep no copy inside. That is a move out of the working directory.
   */
  async check(): Promise<SafeguardFindings> {
    const findings: SafeguardFindings = { warnings: [] };
    if (this.#candidates.length + this.#copiesByDigest.size === 0) return findings;
    const changes = this.#overlay.changes();
    // If a path has two changes (a delete and a create, for a new type), the first one counts.
    const kinds = new Map(changes.toReversed().map(({ path, kind }) => [path, kind]));
    const survives = createSurvivalTest(changes, this.#overlay);
    const candidateBytes = this.#candidates.reduce((sum, { size }) => sum + size, 0);
    const hasDigests = this.#copiesByDigest.size + this.#backupsByDigest.size > 0;
    for (const { path, size, wasRead } of this.#originals) {
      if (!kinds.has(path) || (!wasRead && !hasDigests)) continue;
      const isDeleted = kinds.get(path) === 'delete';
      const digest = await digestAt(this.#base, path);
      // Nothing is lost if the content stays under another name, or the file is only appended to.
      if (digest !== undefined && (await survives(size, digest))) continue;
      if (!isDeleted && (await hasPrefixDigest(this.#overlay, path, size, digest))) continue;

      const verb = isDeleted ? 'deletes' : 'replaces';
      const movedTo = isDeleted ? this.#copiesByDigest.get(digest!) : undefined;
      if (movedTo !== undefined) throw inseparableError(path, movedTo, verb);
      const backup = this.#backupsByDigest.get(digest!);
      let risk: string;
      if (backup !== undefined) {
        findings.refusal ??= inseparableError(path, backup, verb);
        risk = `the program copies it to '${backup}' and ${verb} it, so this cannot be applied`;
      } else if (wasRead && (await mayCompressTo(candidateBytes, this.#base, path, size))) {
        risk = `the program reads and ${verb} it, and ${this.#candidateNames()} may be its backup`;
      } else continue;
      const message = `${risk}. ${WORKING_DIRECTORY_ADVICE}.`;
      findings.warnings.push({ code: 'POSSIBLE_BACKUP', path, message });
    }
    return findings;
  }

  /** Adds one file to the index. For speed, content is hashed only if its size matches. */
  async #indexOutsideFile(
    change: Change,
    originalSizes: ReadonlySet<number>,
    isTemporary: boolean,
  ) {
    const { path, size } = change;
    if (isTemporary && !originalSizes.has(size)) return;
    const oldSize = await fileSizeAt(this.#base, path);
    const digest =
      originalSizes.has(size) || size === oldSize ? await digestAt(this.#overlay, path) : undefined;
    // The file on disk already has this content, so discarding the write loses nothing.
    if (size === oldSize && digest && digest === (await digestAt(this.#base, path))) return;
    if (digest !== undefined) this.#copiesByDigest.set(digest, path);
    if (isTemporary) return;
    this.#candidates.push(change);
    const appended = { offset: oldSize, size: size - oldSize };
    const mayBeAppended = oldSize > 0 && originalSizes.has(appended.size);
    const appendedDigest = mayBeAppended
      ? await digestAt(this.#overlay, path, appended)
      : undefined;
    for (const each of [digest, appendedDigest])
      if (each !== undefined) this.#backupsByDigest.set(each, path);
  }

  #candidateNames(): string {
    const named = this.#candidates
      .slice(0, MAX_CANDIDATES_IN_MESSAGE)
      .map(({ path }) => `'${path}'`);
    const more = this.#candidates.length - named.length;
    return [...named, ...(more > 0 ? [`${formatCount(more)} more`] : [])].join(' or ');
  }
}

function inseparableError(path: string, copy: string, verb: string): RefusedError {
  const problem = `The program copies '${path}' to '${copy}' and ${verb} it, and the two changes cannot be separated`;
  return new RefusedError('INSEPARABLE', `${problem}. ${WORKING_DIRECTORY_ADVICE}.`);
}

function writesContent({ kind, type, size }: Change): boolean {
  return kind !== 'delete' && type === 'file' && size > 0;
}

async function findOriginals(inside: readonly Change[], overlay: PreviewOverlay, base: FileSystem) {
  const originals: Original[] = [];
  for (const { kind, type, path } of inside) {
    const size = kind === 'create' || type === 'directory' ? 0 : await fileSizeAt(base, path);
    if (size > 0)
      originals.push({ path, size, wasRead: pendingChangesOf('treeport', overlay).wasRead(path) });
  }
  return originals;
}

/**
 * Returns a test of whether `changes` write a file with the given content, as a rename or a copy
 * does. Files are hashed lazily, one size at a time.
 */
function createSurvivalTest(changes: readonly Change[], overlay: PreviewOverlay) {
  const unhashed = new Map<number, string[]>();
  for (const { path, size } of changes.filter(writesContent)) {
    if (!unhashed.get(size)?.push(path)) unhashed.set(size, [path]);
  }
  const digests = new Set<string | undefined>();
  return async (size: number, digest: string) => {
    for (const path of unhashed.get(size) ?? []) digests.add(await digestAt(overlay, path));
    unhashed.delete(size);
    return digests.has(digest);
  };
}
