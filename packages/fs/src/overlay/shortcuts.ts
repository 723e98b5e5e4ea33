import { joinPath } from '../paths.ts';
import type { Node } from './layer.ts';

/**
 * The last two directories in which a path ended, and the last file of the base that was met. A copy
 * names these again and again. Any change to a directory must `clear` it.
 */
export class Shortcuts {
  #newer: Shortcut | undefined;
  #older: Shortcut | undefined;
  #file: Node | undefined;

  /** The directory of an absolute path, and the path's last name. */
  find(path: string): [Node, string] | undefined {
    // Below another root than `/`, a backslash may be a separator too.
    if (path[0] !== '/' || path[1] === '/') return undefined;
    const nameAt = path.lastIndexOf('/') + 1;
    const hit = leadsTo(this.#newer, path, nameAt) ?? leadsTo(this.#older, path, nameAt);
    return hit && [hit, path.slice(nameAt)];
  }

  remember(directory: Node): void {
    if (this.#newer?.directory === directory || this.#older?.directory === directory) return;
    this.#older = this.#newer;
    this.#newer = { directory, prefix: joinPath(directory.path, '') };
  }

  file(directory: Node, name: string): Node | undefined {
    const file = this.#file;
    return file?.parent === directory && file.name === name && !file.touched ? file : undefined;
  }

  rememberFile(file: Node): void {
    this.#file = file;
  }

  clear(): void {
    this.#newer = this.#older = undefined;
  }
}

interface Shortcut {
  readonly directory: Node;
  /** Its real path, with a final slash. */
  readonly prefix: string;
}

function leadsTo(shortcut: Shortcut | undefined, path: string, nameAt: number): Node | undefined {
  const fits = shortcut?.prefix.length === nameAt && nameAt < path.length;
  return fits && path.slice(0, nameAt) === shortcut.prefix ? shortcut.directory : undefined;
}
