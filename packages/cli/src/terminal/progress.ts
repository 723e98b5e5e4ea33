import type { Entry, Progress } from '@treeport/tree';
import { formatBytes, quantity } from '../print/units.ts';
import type { Status, StatusSource } from './status-line.ts';

/** The rate is that of the last few seconds, so that it shows a stall and recovers from one. */
const RATE_WINDOW_MS = 3000;

/** The files, bytes and rate of a mirror. */
export class CopyProgress implements StatusSource {
  readonly #isPreview: boolean;
  /** One for each frame within the window, the oldest first. */
  readonly #samples: { time: number; bytes: number }[] = [];
  #latest: Progress = { files: 0, bytes: 0, path: '' };

  constructor(isPreview: boolean) {
    this.#isPreview = isPreview;
  }

  update(latest: Progress): void {
    this.#latest = latest;
  }

  /** Notes where the run is, which is all that moves while it finds nothing to copy. */
  reach(path: string): void {
    this.#latest = { ...this.#latest, path };
  }

  statusAt(now: number): Status {
    const { files, bytes, path } = this.#latest;
    // A preview moves no bytes, so it has no rate.
    const pace = this.#isPreview ? 'to copy' : `${formatBytes(this.#rateAt(now, bytes))}/s`;
    return { figures: [quantity(files, 'file', 'files'), formatBytes(bytes), pace], path };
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

  statusAt(): Status {
    const figures = [quantity(this.#directories.length, 'directory', 'directories')];
    if (this.#files.length > 0) figures.push(quantity(this.#files.length, 'file', 'files'));
    return { figures, path: (this.#files.at(-1) ?? this.#directories.at(-1))?.path ?? '' };
  }
}
