import type { FileSystem } from '@treeport/fs';
import type { Progress } from '@treeport/mirror';
import { walk, type Entry, type WalkOptions } from '@treeport/tree';
import { formatBytes, formatCount, formatElapsed, pluralize } from '../format/units.ts';
import type { StatusFrame, StatusSource } from './status-line.ts';

/** The rate is that of the last few seconds, so that it shows a stall and recovers from one. */
const RATE_WINDOW_MS = 3000;

/** A run that is over sooner than this needs no total, and is not slowed by counting. */
const COUNT_AFTER_MS = 1000;

/** The files, bytes and rate of a mirror, and once its total is known, the time left. */
export class CopyProgress implements StatusSource {
  readonly #isDryRun: boolean;
  /** One for each frame within the window, the oldest first. */
  readonly #samples: { time: number; bytes: number }[] = [];
  #latest: Progress = { files: 0, bytes: 0, path: '' };
  #unchanged = 0;
  #findTotal: (() => Promise<CopyTotal | undefined>) | undefined;
  #total: CopyTotal | undefined;

  constructor(isDryRun: boolean, findTotal: () => Promise<CopyTotal | undefined>) {
    this.#isDryRun = isDryRun;
    this.#findTotal = findTotal;
  }

  update(latest: Progress): void {
    this.#latest = latest;
  }

  setPath(path: string): void {
    this.#latest = { ...this.#latest, path };
  }

  /** For a file that needs no copy. */
  recordUnchanged(path: string, unchanged: number): void {
    this.#unchanged = unchanged;
    this.setPath(path);
  }

  statusAt(now: number, elapsed: number): StatusFrame {
    if (elapsed >= COUNT_AFTER_MS) {
      void this.#findTotal?.().then((total) => (this.#total = total));
      this.#findTotal = undefined;
    }
    const { files, bytes, path } = this.#latest;
    const checked = files + this.#unchanged;
    const { files: allFiles, bytes: allBytes }: Partial<Progress> = this.#total ?? {};
    const rate = this.#rateAt(now, bytes);
    const of = (all: string | undefined) => (all === undefined ? '' : ` of ${all}`);
    const count =
      allFiles === undefined
        ? pluralize(checked, 'file', 'files')
        : `${formatCount(checked)} of ${pluralize(allFiles, 'file', 'files')}`;
    const size = formatBytes(bytes) + of(allBytes === undefined ? allBytes : formatBytes(allBytes));
    // A preview moves no bytes, so it has no rate.
    const rateText = this.#isDryRun ? 'to copy' : `${formatBytes(rate)}/s`;
    const fractionDone = allBytes === undefined ? checked / allFiles! : bytes / allBytes;
    const timeLeft =
      fractionDone > 0 && fractionDone < 1
        ? [`${formatElapsed(elapsed / fractionDone - elapsed)} left`]
        : [];
    const figures =
      files + bytes === 0 && checked > 0 ? [`${count} checked`] : [count, size, rateText];
    return { figures: [...figures, ...timeLeft], path };
  }

  #rateAt(now: number, bytes: number): number {
    const samples = this.#samples;
    samples.push({ time: now, bytes });
    while (samples.length > 2 && now - samples[0]!.time > RATE_WINDOW_MS) samples.shift();
    const oldest = samples[0]!;
    return now === oldest.time ? 0 : ((bytes - oldest.bytes) * 1000) / (now - oldest.time);
  }
}

/** How much a traverse has found, read from the lists that it is filling. */
export class TraverseProgress implements StatusSource {
  readonly #directories: readonly Entry[];
  readonly #files: readonly Entry[];

  constructor(directories: readonly Entry[], files: readonly Entry[]) {
    this.#directories = directories;
    this.#files = files;
  }

  statusAt(): StatusFrame {
    const figures = [pluralize(this.#directories.length, 'directory', 'directories')];
    if (this.#files.length > 0) figures.push(pluralize(this.#files.length, 'file', 'files'));
    return { figures, path: (this.#files.at(-1) ?? this.#directories.at(-1))?.path ?? '' };
  }
}

/** How much a copy has to go through. Bytes are known only where each source is a file. */
export type CopyTotal = { readonly files: number } | { readonly bytes: number };

/** Listing the source costs a fraction of checking it. Whatever goes wrong is the run's to report. */
export async function findTotal(
  sources: readonly string[],
  options: WalkOptions & { readonly fs: FileSystem },
): Promise<CopyTotal | undefined> {
  try {
    const stats = await Promise.all(sources.map((path) => options.fs.stat(path)));
    if (stats.every(({ type }) => type === 'file'))
      return { bytes: stats.reduce((sum, { size }) => sum + size, 0) };
    let files = 0;
    for (const [index, source] of sources.entries()) {
      if (stats[index]!.type === 'file') files++;
      else for await (const { type } of walk(source, options)) files += Number(type !== 'other');
    }
    return { files };
  } catch {
    return undefined;
  }
}
