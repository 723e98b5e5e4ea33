// What a drive makes of a mode.
import { ALL_MODE_BITS, type Capabilities } from '../port/capabilities.ts';
import type { EntryType } from '../port/port.ts';

const OWNER_WRITE = 0o200;

/** What Windows keeps. */
export const WINDOWS_MODES: Capabilities = { modeBits: OWNER_WRITE, windowsModes: true };

export function modeBitsFor(drive: Capabilities, type: EntryType): number {
  return drive.windowsModes && type !== 'file' ? 0 : (drive.modeBits ?? ALL_MODE_BITS);
}

/** The mode that an entry shows once it is given `wanted`. What the drive does not keep is `otherwise`'s. */
export function storedMode(
  drive: Capabilities,
  type: EntryType,
  wanted: number,
  otherwise: number,
) {
  if (drive.windowsModes) return windowsMode(type, wanted);
  const { modeBits } = drive;
  return modeBits === undefined ? wanted : (wanted & modeBits) | (otherwise & ~modeBits);
}

export function windowsMode(type: EntryType, mode: number): number {
  if (type === 'directory' || type === 'symlink') return 0o777;
  return isReadOnly(mode) ? 0o444 : 0o666;
}

export function isReadOnly(mode: number): boolean {
  return (mode & OWNER_WRITE) === 0;
}
