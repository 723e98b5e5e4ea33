// Parses and validates a saved plan's manifest. A plan is untrusted input, so nothing uses a
// manifest before its schema, its paths and its consistency have been checked here.
import * as z from 'zod/mini';
import {
  decodeUtf8,
  describeValue,
  isCanonical,
  isEntryName,
  parentPath,
  TreeportError,
} from '@treeport/fs';
import {
  hasSameTypeAndContent,
  MAX_ENTRIES,
  MAX_PATH_LENGTH,
  ROOT_PATH,
  type Manifest,
  type ManifestEntry,
} from './format.ts';

/** `problem` completes the sentence "The plan '…' ". */
export function invalidPlanError(
  path: string,
  problem: string,
  code = 'INVALID_PLAN',
): TreeportError {
  return new TreeportError(code, `The plan '${path}' ${problem}`);
}

export function damagedPlanError(path: string): TreeportError {
  return invalidPlanError(path, 'has been altered or damaged since it was saved');
}

function createSchema() {
  const integer = (max: number) => z.int().check(z.minimum(0), z.maximum(max));
  const text = z.string().check(z.minLength(1), z.maxLength(MAX_PATH_LENGTH));
  const state = <Extra extends z.core.$ZodLooseShape>(extra: Extra) =>
    z.optional(
      z.discriminatedUnion('type', [
        z.strictObject({
          type: z.literal('file'),
          size: integer(Number.MAX_SAFE_INTEGER),
          sha256: z.string().check(z.regex(/^[\da-f]{64}$/)),
          ...extra,
        }),
        z.strictObject({ type: z.literal('symlink'), target: text, ...extra }),
        z.strictObject({ type: z.enum(['directory', 'other']), ...extra }),
      ]),
    );
  const mode = z.optional(integer(0o7777));
  // 2^32 - 1 is `chown`'s "leave unchanged", and 8.64e15 is the limit of `Date`.
  const id = z.optional(integer(2 ** 32 - 2));
  const time = z.optional(z.number().check(z.minimum(-8.64e15), z.maximum(8.64e15)));
  const entry = z.strictObject({
    path: text,
    before: state({ mode }),
    after: state({ mode, mtimeMs: time, uid: id, gid: id }),
    from: z.optional(text),
    sameAs: z.optional(text),
    fresh: z.optional(z.boolean()),
  });
  const top = { root: z.optional(text), durable: z.optional(z.boolean()) };
  return { top: z.strictObject({ ...top, entries: z.custom(Array.isArray) }), entry };
}

/** Created on first use, to keep importing the library fast. */
let schema: ReturnType<typeof createSchema> | undefined;

/**
 * Throws `INVALID_PLAN` or `OUTSIDE_ROOT`. `name` is the plan's path, for messages. `stored` has
 * the sizes of the archive's content members, by digest.
 */
export function parseManifest(
  name: string,
  bytes: Uint8Array,
  stored: ReadonlyMap<string, number>,
): Manifest {
  const fail = (problem: string): never => {
    throw invalidPlanError(name, `is invalid: ${problem}`);
  };
  const check = (shape: z.ZodMiniType, value: unknown, where: string) => {
    const [issue] = z.safeParse(shape, value).error?.issues ?? [];
    if (issue) fail(`${[where, ...issue.path].join('.')} does not match the format`);
  };

  const manifest = (parseJson(bytes) ?? fail('its manifest is not JSON')) as Manifest;
  schema ??= createSchema();
  check(schema.top, manifest, 'manifest');
  const { entries, root = '' } = manifest;
  if (entries.length > MAX_ENTRIES) fail(`it has more than ${MAX_ENTRIES} entries`);
  if (!isValidPathText(root)) fail('its root is not a valid path');
  const byPath = new Map<string, ManifestEntry>();
  for (const [index, entry] of entries.entries()) {
    check(schema.entry, entry, `entries.${index}`);
    const { path } = entry;
    if (!staysInRoot(path))
      throw invalidPlanError(
        name,
        `has the path ${describeValue(path)}, which is not a normalized path below its root`,
        'OUTSIDE_ROOT',
      );
    if (byPath.has(path)) fail(`'${path}' is listed twice`);
    byPath.set(path, entry);
  }

  // Content has no checksum of its own: a damaged member hashes to a digest that no entry has.
  const wanted = new Set(entries.map(({ after }) => after?.sha256));
  if ([...stored.keys()].some((digest) => !wanted.has(digest))) throw damagedPlanError(name);
  const moved = new Set<string>();
  for (const entry of entries) {
    const problem = pathProblemOf(entry, byPath) ?? contentProblemOf(entry, byPath, stored);
    if (problem) fail(`'${entry.path}' ${problem}`);
    if (moved.has(entry.from!)) fail(`'${entry.from}' is moved twice`);
    if (entry.from !== undefined) moved.add(entry.from);
  }
  return manifest;
}

function parseJson(bytes: Uint8Array): unknown {
  try {
    return JSON.parse(decodeUtf8(bytes) ?? '');
  } catch {
    return undefined;
  }
}

function isValidPathText(text: string): boolean {
  return !text.includes('\0') && isCanonical(text);
}

function staysInRoot(path: string): boolean {
  return path === ROOT_PATH || (isValidPathText(path) && path.split('/').every(isEntryName));
}

/**
 * Returns what is wrong with an entry's path, if anything. The nearest listed ancestor must be a
 * directory on each side where the entry exists, so that no path leads through a symlink.
 */
function pathProblemOf(
  entry: ManifestEntry,
  byPath: ReadonlyMap<string, ManifestEntry>,
): string | undefined {
  const { path, before, after, from } = entry;
  if (!before && !after) return 'has neither an old nor a new state';
  if (path === ROOT_PATH) {
    const isDirectory = [before, after].every((state) => !state || state.type === 'directory');
    return isDirectory && from === undefined ? undefined : 'is the root, and must stay a directory';
  }
  if (from === ROOT_PATH) return 'would move the root';
  let ancestor = parentPath(path);
  while (ancestor !== ROOT_PATH && !byPath.has(ancestor)) ancestor = parentPath(ancestor);
  const ancestorEntry = byPath.get(ancestor);
  for (const side of ancestorEntry ? (['before', 'after'] as const) : []) {
    if (entry[side] && ancestorEntry![side]?.type !== 'directory')
      return `is inside '${ancestor}', which is not a directory ${side} the change`;
  }
  return undefined;
}

/** Checks that an entry's new content is available: stored, moved, hard-linked or unchanged. */
function contentProblemOf(
  { before, after, from, sameAs }: ManifestEntry,
  byPath: ReadonlyMap<string, ManifestEntry>,
  stored: ReadonlyMap<string, number>,
): string | undefined {
  if (!after) return (from ?? sameAs) === undefined ? undefined : 'is deleted, but has a source';
  const former = byPath.get(from!)?.before;
  if (from !== undefined && former?.type !== after.type) return `cannot come from '${from}'`;
  if (after.target !== undefined && !isValidPathText(after.target))
    return 'has an invalid symlink target';
  if (sameAs !== undefined) {
    const first = byPath.get(sameAs);
    const hasSameState = first?.sameAs === undefined && hasSameTypeAndContent(first?.after, after);
    const isValid = hasSameState && after.type !== 'directory' && first!.after!.size === after.size;
    return isValid ? undefined : `cannot be a hard link to '${sameAs}'`;
  }
  if (after.type === 'directory' || after.type === 'symlink') return undefined;
  const size = after.type === 'file' ? stored.get(after.sha256!) : undefined;
  if (size !== undefined)
    return size === after.size ? undefined : 'differs in size from its stored content';
  return hasSameTypeAndContent(after, former ?? before) ? undefined : 'has no content in the plan';
}
