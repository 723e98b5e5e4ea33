// Paths are joined and split as text, never normalised: `link/..` is not `.`. One that may be
// Windows' own goes through `path-syntax.ts` first.

export function joinPath(directory: string, name: string): string {
  return directory.endsWith('/') ? directory + name : `${directory}/${name}`;
}

export function trimSlashes(path: string): string {
  let end = path.length;
  while (end > 1 && path[end - 1] === '/') end--;
  return path.slice(0, end);
}

/** A root that is not `/`: a drive, a share or a scheme. */
export const NON_POSIX_ROOT = /^(?:[a-z][\w+.-]*:(?:\/+|$)|\/\/[^/]+\/[^/]+\/?)/i;

/** The path without its last name. `/` and `.` are their own parents. */
export function parentPath(path: string): string {
  const trimmed = trimSlashes(path);
  const cut = trimmed.lastIndexOf('/');
  if (cut < 0) return '.';
  const isInRoot = cut === 0 || NON_POSIX_ROOT.exec(trimmed)?.[0].length === cut + 1;
  return trimmed.slice(0, isInRoot ? cut + 1 : cut);
}

export function baseName(path: string): string {
  const trimmed = trimSlashes(path);
  return trimmed.slice(trimmed.lastIndexOf('/') + 1);
}

/** Whether the real path `path` is `directory` or lies below it. */
export function isWithin(directory: string, path: string): boolean {
  return path === directory || path.startsWith(joinPath(directory, ''));
}

/** A path that `isWithin` the directory, as spelt from there. The directory itself is `''`. */
export function pathBelow(directory: string, path: string): string {
  return path.slice(joinPath(directory, '').length);
}

/** JavaScript's own order of strings, which no locale changes. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

const NOT_ASCII = /[\u0080-\uffff]/;

/** The Latin, Greek and Cyrillic letters that the oldest tables of case have too. */
const LEGACY_UPPER_CASE = /[A-Z\u00c0-\u017f\u0386-\u03ab\u0400-\u042f]/g;

/** Two names with the same key are one on every storage that ignores case. */
export function foldCase(name: string): string {
  return name.replace(LEGACY_UPPER_CASE, (letter) => {
    const lower = letter.toLowerCase();
    return lower.length === 1 && lower.toUpperCase() === letter ? lower : letter;
  });
}

/** Two names that a storage may take for one, ignoring case or accent form, have the same key. */
export function foldName(name: string): string {
  if (!NOT_ASCII.test(name)) return name.toLowerCase();
  return name.normalize('NFD').toUpperCase().toLowerCase();
}
