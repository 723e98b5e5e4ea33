// Tree literals: directory trees written as plain objects, for fixtures and assertions.
import * as z from 'zod/mini';
import { TreeportError } from '../port/errors.ts';
import { isBytes } from '../port/filename-encoding.ts';
import { describeValue, field, validator } from '../port/validate.ts';

/**
 * A directory written as an object. A key is a name, or a path with `/`. A string or bytes are a
 * file, and an object is a directory. {@link file} adds attributes, and {@link symlink} a symlink.
 */
export interface Tree {
  [name: string]: string | Uint8Array | TreeFile | TreeSymlink | Tree;
}

/** A symbol key, so that a directory is never mistaken for a file because of its entries' names. */
const KIND: unique symbol = Symbol.for('treeport.kind');

/** A file with attributes in a tree literal, as {@link file} returns it. */
export interface TreeFile {
  readonly [KIND]: 'file';
  /** The file's text or bytes. */
  readonly content: string | Uint8Array;
  /** The exact permission bits. When absent, the file gets the default mode. */
  readonly mode?: number;
  /** The modification time. When absent, it is the time of writing. */
  readonly mtimeMs?: number;
}

/** A symlink in a tree literal, as {@link symlink} returns it. */
export interface TreeSymlink {
  readonly [KIND]: 'symlink';
  /** The path that the symlink contains. */
  readonly target: string;
}

const isContent = (value: unknown) => typeof value === 'string' || isBytes(value);
const isMode = (mode: unknown) => typeof mode === 'number' && mode === (mode & 0o7777);

const validateContent = validator(() => z.custom(isContent, 'a string or a Uint8Array'));
const validateTarget = validator(() =>
  z.custom((target) => typeof target === 'string' && /^[^\0]+$/.test(target), 'a path'),
);
const validateAttributes = validator(() =>
  field.options({
    mode: z.custom(isMode, 'permission bits such as 0o755'),
    mtimeMs: z.number('a number of milliseconds'),
  }),
);

/**
 * Describes a file in a tree literal that has an exact mode or modification time. `mode` is not
 * reduced by the umask, and `mtimeMs` is in milliseconds since the epoch.
 *
 * @throws `INVALID_OPTIONS` for invalid content or attributes.
 * @example
 * const fs = memoryFs({ 'run.sh': file('#!/bin/sh', { mode: 0o755 }) });
 */
export function file(
  content: string | Uint8Array,
  attributes: { mode?: number; mtimeMs?: number } = {},
): TreeFile {
  validateContent('file', content, 'the content');
  validateAttributes('file', attributes);
  return { [KIND]: 'file', content, ...attributes };
}

/**
 * Describes a symlink in a tree literal. The target is stored as written, and need not exist.
 *
 * @throws `INVALID_OPTIONS` if the target is not a path.
 * @example
 * const fs = memoryFs({ v2: {}, latest: symlink('v2') });
 */
export function symlink(target: string): TreeSymlink {
  validateTarget('symlink', target, 'the target');
  return { [KIND]: 'symlink', target };
}

/** One entry of a flattened literal. */
export type TreeItem =
  | { readonly type: 'directory' }
  | ({ readonly type: 'file' } & Omit<TreeFile, typeof KIND>)
  | { readonly type: 'symlink'; readonly target: string };

/** Longer than any real path, so only a circular literal reaches it. */
const MAX_PATH_LENGTH = 32_768;
const DIRECTORY: TreeItem = { type: 'directory' };

/** Validates a literal and lists its entries by relative path, parents first. */
export function flattenTree(tree: Tree): Map<string, TreeItem> {
  if (itemOf(tree, '').type !== 'directory') invalid('', 'must be an object of names');
  const items = new Map<string, TreeItem>();

  function add(path: string, item: TreeItem): void {
    const earlier = items.get(path);
    if (earlier && (earlier !== DIRECTORY || item !== DIRECTORY)) invalid(path, 'is given twice');
    if (path.length > MAX_PATH_LENGTH) invalid('', 'contains itself');
    items.set(path, item);
  }

  const pending: [string, Tree][] = [['', tree]];
  for (let next = pending.pop(); next; next = pending.pop()) {
    const [parent, directory] = next;
    for (const [key, value] of Object.entries(directory)) {
      const names = key.split('/').filter((name) => name !== '' && name !== '.');
      if (names.length === 0 || names.includes('..') || key.includes('\0')) {
        invalid(parent, `has the key ${describeValue(key)}, which names nothing inside it`);
      }
      let path = parent;
      for (const [index, name] of names.entries()) {
        path = path ? `${path}/${name}` : name;
        add(path, index < names.length - 1 ? DIRECTORY : itemOf(value, path));
      }
      if (items.get(path) === DIRECTORY) pending.push([path, value as Tree]);
    }
  }
  return items;
}

function itemOf(value: unknown, path: string): TreeItem {
  if (isContent(value)) return { type: 'file', content: value };
  if (Object.prototype.toString.call(value) !== '[object Object]') {
    invalid(
      path,
      `must be text, bytes, an object, file() or symlink(), but is ${describeValue(value)}`,
    );
  }
  const marked = value as TreeFile | TreeSymlink;
  if (marked[KIND] === 'file') return { ...marked, type: 'file' };
  return marked[KIND] === 'symlink' ? { type: 'symlink', target: marked.target } : DIRECTORY;
}

function invalid(path: string, problem: string): never {
  throw new TreeportError('INVALID_TREE', `${path ? `"${path}" in the` : 'The'} tree ${problem}`);
}
