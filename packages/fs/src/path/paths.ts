// Path manipulation on plain strings with `/` as the separator.
//
// Unlike `node:path`, nothing here collapses `..`: when `link` is a symlink, `link/..` is not `.`.
// A path that may be in Windows syntax goes through `path-syntax.ts` first. A "real path" is
// absolute and has no symlinks, so real paths can be compared as text.

export function joinPath(directory: string, name: string): string {
  return directory.endsWith('/') ? directory + name : `${directory}/${name}`;
}

/** Removes trailing slashes, but keeps a lone `/`. */
export function trimSlashes(path: string): string {
  let end = path.length;
  while (end > 1 && path[end - 1] === '/') end--;
  return path.slice(0, end);
}

/** A root other than `/`: a drive (`C:/`), a UNC share (`//host/share`) or a scheme (`s3://`). */
export const NON_POSIX_ROOT = /^(?:[a-z][\w+.-]*:(?:\/+|$)|\/\/[^/]+\/[^/]+\/?)/i;

/** The path without its last component. `/` and `.` are their own parents. */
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

/** Makes a path that `isWithin` the directory relative to it. The directory itself becomes `''`. */
export function pathBelow(directory: string, path: string): string {
  return path.slice(joinPath(directory, '').length);
}

/** Compares by UTF-16 code units, so that the order does not depend on the locale. */
export function compareText(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}

const NOT_ASCII = /[\u0080-\uffff]/;

/** The Latin, Greek and Cyrillic letters that even the oldest case-folding tables cover. */
const LEGACY_UPPER_CASE = /[A-Z\u00c0-\u017f\u0386-\u03ab\u0400-\u042f]/g;

/** Conservative case folding: names with equal keys collide on every case-insensitive volume. */
export function foldCase(name: string): string {
  return name.replace(LEGACY_UPPER_CASE, (letter) => {
    const lower = letter.toLowerCase();
    return lower.length === 1 && lower.toUpperCase() === letter ? lower : letter;
  });
}

/**
 * Aggressive case folding and Unicode normalization: names that may collide on some volume get
 * equal keys.
 */
export function foldName(name: string): string {
  if (!NOT_ASCII.test(name)) return name.toLowerCase();
  return name.normalize('NFD').toUpperCase().toLowerCase();
}
