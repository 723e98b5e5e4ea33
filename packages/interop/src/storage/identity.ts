import type { Stat } from '@treeport/fs';
import { normalise } from '../polyfill/paths.ts';

const DIGITS = /^\d+$/;

/**
 * The device and inode numbers by which tools tell one file from another, as digits or as a number.
 * A disk's are its own. Where the adapter gives no id, the path stands for the file.
 */
export function numbersOf({ id }: Stat, path: string): [dev: number, ino: string | number] {
  if (id === undefined) return [1, hash(normalise(path))];
  const cut = id.lastIndexOf(':');
  const inode = id.slice(cut + 1);
  return [deviceNumber(id.slice(0, cut)), DIGITS.test(inode) ? inode : hash(inode)];
}

/** Nearly every file is on the same device as the one before. */
let last = { device: '', number: 1 };

function deviceNumber(device: string): number {
  if (device !== last.device) {
    last = {
      device,
      number: /^disk:\d+$/.test(device) ? Number(device.slice(5)) : hash(device),
    };
  }
  return last.number;
}

/** Two rounds of FNV-1a, joined into 52 bits that lie above any number a disk is likely to give. */
function hash(text: string): number {
  let [low, high] = [0x811c9dc5, 0x050c5d1f];
  for (let at = 0; at < text.length; at++) {
    low = Math.imul(low ^ text.charCodeAt(at), 0x01000193);
    high = Math.imul(high ^ text.charCodeAt(at) ^ (low >>> 15), 0x01000193);
  }
  return (2 ** 20 + (high >>> 12)) * 2 ** 32 + (low >>> 0);
}
