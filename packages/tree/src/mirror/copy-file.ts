import { attempt, failed, joinPath, unlessAbsent } from '@treeport/fs';
import type { FileSystemError, Stat, Task } from '@treeport/fs';
import type { Entry } from '../entry.ts';
import { failureOf, vanished, type Failure, type Warning } from '../run/problems.ts';
import { decide, type Decision } from './decide.ts';
import { mirrorChange } from './ledger.ts';
import type { MirrorChange } from './options.ts';
import { hasSameContent } from './same-content.ts';
import type { Target } from './target.ts';
import type { Workspace } from './workspace.ts';
import { writeAtomically } from './write-file.ts';

type Outcome =
  | { readonly is: 'copied'; readonly change: MirrorChange; readonly unreportedBytes: number }
  | { readonly is: 'unchanged' | 'declined' }
  | { readonly is: 'failed'; readonly failure: Failure }
  | { readonly is: 'skipped'; readonly warning: Warning };

/** The calls that may carry a file's bytes. Which one does depends on its size, and on what-if. */
const TRANSFERS = new Set(['copyFile', 'copyFrom', 'readFile', 'writeFile', 'open']);

/** Brings single files and links up to date, as jobs that may run side by side. */
export class FileCopier {
  readonly #workspace: Workspace;
  /** Whether the real file systems copy in one call, which a failure is then named after. */
  readonly #copiesInOneCall: boolean;
  #defaultMode: number | undefined;

  constructor(workspace: Workspace) {
    const { fs, destinationFs = fs } = workspace.options;
    this.#workspace = workspace;
    this.#copiesInOneCall = fs === destinationFs && fs!.copyFile !== undefined;
  }

  copy(target: Target, entry: Entry, mayExist: boolean, slot: number): Task {
    return this.#workspace.run.jobs.add(this.#tryCopy(target, entry, mayExist), (outcome) =>
      this.#report(outcome, target, entry, slot),
    );
  }

  *#tryCopy(target: Target, entry: Entry, mayExist: boolean): Task<Outcome> {
    const { source, destination, ledger, options, policy, run } = this.#workspace;
    const to = joinPath(target.path, entry.name);
    try {
      const follows = options.symlinks === 'follow' && entry.type !== 'symlink';
      const stat = yield* (follows ? source.io.stat : source.io.lstat)(entry.path);
      if (stat.type !== entry.type) return { is: 'skipped', warning: vanished(entry.path) };
      const existing = mayExist ? yield* unlessAbsent(destination.io.lstat(to)) : undefined;
      let reason = existing && decide(stat, existing, policy);
      if (reason === 'unknown')
        reason = yield* this.#decideByContent(entry.path, stat, to, existing!);
      if (reason === 'keep') return { is: 'unchanged' };

      const place = { path: to, relativePath: entry.relativePath };
      const change = mirrorChange(existing ? 'update' : 'create', place, stat, reason);
      if (options.confirm && !(yield* ledger.allows(change))) return { is: 'declined' };
      yield* target.prepareToWrite();

      let unreportedBytes = stat.type === 'file' ? stat.size : 0;
      const afterChunk = (bytes: number) => {
        run.checkpoint();
        unreportedBytes -= bytes;
        return ledger.progress(entry.path, bytes);
      };
      yield* writeAtomically(this.#workspace, {
        from: entry.path,
        stat,
        directory: target.path,
        to,
        mode: options.preserve?.mode === false ? this.#unpreservedMode(existing) : stat.mode,
        afterChunk: options.signal || options.onProgress ? afterChunk : undefined,
      });
      return { is: 'copied', change, unreportedBytes };
    } catch (error) {
      if (!failed(error)) throw error;
      return yield* this.#explain(error, entry.path, to);
    }
  }

  *#decideByContent(from: string, stat: Stat, to: string, existing: Stat) {
    const { source, destination, policy } = this.#workspace;
    const isSame = yield* hasSameContent(
      { side: source, path: from, stat },
      { side: destination, path: to, stat: existing },
    );
    return decide(stat, existing, policy, isSame) as Exclude<Decision, 'unknown'>;
  }

  /** A file that is replaced keeps its mode, and a new one gets that of any new file. */
  #unpreservedMode(existing: Stat | undefined): number {
    if (existing?.type === 'file') return existing.mode;
    return (this.#defaultMode ??= 0o666 & ~(this.#workspace.destination.fs.traits?.umask ?? 0o022));
  }

  /** Names the file at fault, never a temporary one, and the same in a what-if as in a real run. */
  *#explain(error: FileSystemError, from: string, to: string): Task<Outcome> {
    const { io } = this.#workspace.source;
    const hasTwoEnds = error.operation === 'copyFile' || error.operation === 'copyFrom';
    const probe =
      hasTwoEnds && (yield* attempt<unknown>(io.access?.(from, 'read') ?? io.stat(from)));
    const blamesSource = hasTwoEnds ? failed(probe) : error.path === from;
    if (blamesSource && error.code === 'ENOENT') return { is: 'skipped', warning: vanished(from) };

    const failure = failureOf(error, blamesSource ? from : to);
    if (!TRANSFERS.has(error.operation)) return { is: 'failed', failure };
    const oneEnd = blamesSource ? 'readFile' : 'writeFile';
    const operation = this.#copiesInOneCall && error.operation !== 'readFile' ? 'copyFile' : oneEnd;
    return { is: 'failed', failure: { ...failure, operation } };
  }

  *#report(outcome: Outcome, target: Target, entry: Entry, slot: number): Task {
    const { ledger, unsupported, options, run } = this.#workspace;
    if (outcome.is === 'unchanged') ledger.unchanged++;
    if (outcome.is === 'failed') yield* run.fail(outcome.failure);
    if (outcome.is === 'skipped') yield* run.warn(outcome.warning);
    if (outcome.is !== 'copied') return;
    target.copied++;
    unsupported.wrote();
    yield* ledger.record(target.section, outcome.change, slot);
    if (options.onProgress)
      yield* ledger.progress(entry.path, Math.max(0, outcome.unreportedBytes));
  }
}
