// Computes the figures that the status line shows during a copy or a traverse.
import type { FileSystem } from '@treeport/fs';
import type { Progress } from '@treeport/mirror';
import { walk, type Entry, type WalkOptions } from '@treeport/tree';
import { formatBytes, formatCount, formatElapsed, pluralize } from '../format/units.ts';
import type { StatusFrame, StatusSource } from './status-line.ts';

/** The transfer rate is averaged over this window, so that it shows a stall and then recovers. */
const RATE_WINDOW_MS = 3000;

/** Counting the source costs a second walk, so it starts only once a run has lasted this long. */
const COUNT_AFTER_MS = 1000;

/** Shows a copy's files, bytes and rate, and the time left once the total is known. */
export class CopyProgress implements StatusSource {
  readonly #isDryRun: boolean;
  /** The byte count at each frame within the rate window, oldest first. */
  readonly #samples: { time: number; bytes: number }[] = [];
  #latest: Progress = { files: 0, bytes: 0, path: '' };
  #unchanged = 0;
  /** Called at most once, and then cleared. */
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

  /** Records a file that needed no copy. `unchanged` is the number of such files so far. */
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
    // A dry run copies no bytes, so it has no rate.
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

/** Shows how many entries a traverse has found, by reading the arrays that it is filling. */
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

/** The size of a copy: in bytes if every source is a file, and otherwise in files. */
type CopyTotal = { readonly files: number } | { readonly bytes: number };

/**
 * Measures the sources by listing them, which is much cheaper than the copy's comparison. Returns
 * undefined on any error, which the copy itself will report.
 */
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
