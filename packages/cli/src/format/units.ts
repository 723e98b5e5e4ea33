// Formats counts, sizes and durations for people.

const BYTE_UNITS = ['B', 'kB', 'MB', 'GB', 'TB', 'PB'];

export const formatCount = (count: number): string => count.toLocaleString('en-US');

/** Returns a count with its noun: `1 file`, `1,200 files`. */
export const pluralize = (count: number, singular: string, plural: string): string =>
  `${formatCount(count)} ${count === 1 ? singular : plural}`;

/** Formats a size in SI units (powers of 1000), with about three digits: `999 B`, `1.0 kB`. */
export function formatBytes(bytes: number): string {
  let value = bytes;
  let unit = 0;
  for (; value >= 999.5 && unit < BYTE_UNITS.length - 1; unit++) value /= 1000;
  return `${value.toFixed(unit > 0 && value < 99.95 ? 1 : 0)} ${BYTE_UNITS[unit]}`;
}

/** Formats a duration like a stopwatch: `0:07`, `1:02:03`. */
export function formatElapsed(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  const [hours, minutes] = [Math.floor(seconds / 3600), Math.floor(seconds / 60) % 60];
  const pad = (part: number) => String(part).padStart(2, '0');
  return `${hours > 0 ? `${hours}:${pad(minutes)}` : minutes}:${pad(seconds % 60)}`;
}

/** Formats a total run time: `1.2 s` under a minute, otherwise `1:01`. */
export const formatDuration = (ms: number): string =>
  ms < 60_000 ? `${(ms / 1000).toFixed(1)} s` : formatElapsed(ms);
