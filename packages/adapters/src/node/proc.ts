import fs from 'node:fs';

/** A file below /proc, a character for each byte. Empty where it cannot be read. */
export function readProc(path: string): string {
  try {
    return fs.readFileSync(`/proc/${path}`, 'latin1');
  } catch {
    return '';
  }
}

export function readProcLink(path: string): string {
  try {
    return fs.readlinkSync(`/proc/${path}`);
  } catch {
    return '';
  }
}
