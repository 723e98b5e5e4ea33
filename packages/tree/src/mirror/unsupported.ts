import type { Io } from '@treeport/fs';
import type { Warning } from '../run/problems.ts';
import type { CopyOptions } from './options.ts';

/** Gathers what a run could not carry over, to say it in one warning. */
export class Unsupported {
  readonly #attributes: string[];
  #hasWritten = false;
  #links = 0;
  #firstLink: string | undefined;

  constructor(destination: Io, { preserve }: CopyOptions) {
    this.#attributes = [
      ...(preserve?.mode !== false && !destination.chmod ? ['modes'] : []),
      ...(preserve?.times !== false && !destination.setMtime ? ['modification times'] : []),
    ];
  }

  wrote(): void {
    this.#hasWritten = true;
  }

  skippedLink(path: string): void {
    this.#links++;
    this.#firstLink ??= path;
  }

  warning(path: string): Warning | undefined {
    const lost = this.#hasWritten ? [...this.#attributes] : [];
    if (this.#links > 0) {
      lost.push(`symbolic links (${this.#links} left out, first '${this.#firstLink}')`);
    }
    if (lost.length === 0) return undefined;
    const message = `the file system cannot carry over ${lost.join(', ')}`;
    return { code: 'UNSUPPORTED', path, message };
  }
}
