// Validation of the arguments and options of public functions. Errors name the function (the
// `caller` parameter), the option and the expected value, and suggest the right name for a misspelt
// option.
import leven from 'leven';
import * as z from 'zod/mini';
import { TreeportError } from './errors.ts';
import { decodeName, toBytes } from './filename-encoding.ts';
import { REQUIRED_OPERATIONS } from './operations.ts';
import type { FileSystem } from './port.ts';

// Schema builders for options. Each message completes the sentence "… must be".
export const field = {
  flag: () => z.boolean('true or false'),
  callback: () => z.custom((value) => typeof value === 'function', 'a function'),
  /** For a value that is checked elsewhere. */
  anything: () => z.unknown(),
  /** `expected` says in words what passes the test. */
  accepting: (test: (value: unknown) => unknown, expected: string) => z.custom(test, expected),
  path: () => z.custom(isPath, 'a path'),
  patterns: () => z.custom(isPatterns, 'a pattern or an array of patterns'),
  patternsOr: (type: 'boolean' | 'function', expected: string) =>
    z.custom((value) => typeof value === type || isPatterns(value), expected),
  oneOf: (...values: string[]) =>
    z.enum(values, `one of ${values.map((value) => `'${value}'`).join(', ')}`),
  count: (least = 0) =>
    z.custom(
      (value) => value === Infinity || (Number.isInteger(value) && (value as number) >= least),
      `a whole number, ${least} or more`,
    ),
  fileSystem: () =>
    z.custom(isFileSystem, {
      error: ({ input }) => `a FileSystem (${describeMissing(input)})`,
    }),
  /** An options object: every field is optional, and unknown keys are errors. */
  options: (shape: Record<string, z.ZodMiniType>) =>
    z.partial(z.strictObject(shape, { error: (issue) => describeObject(issue, shape) })),
};

/**
 * Creates a function that throws `INVALID_OPTIONS`, listing each problem. The schema is built on
 * first use, to keep the package's import time low.
 */
export function validator(makeSchema: () => z.ZodMiniType) {
  let schema: z.ZodMiniType | undefined;
  return (caller: string, value: unknown, subject = 'the options'): void => {
    const { error } = z.safeParse((schema ??= makeSchema()), value, {
      reportInput: true,
    });
    if (!error) return;
    const problems = error.issues.map(({ code, path, message, input }) => {
      const name = path.join('.');
      if (code === 'unrecognized_keys') return name ? `${message} in "${name}"` : message;
      return `${name ? `option "${name}"` : subject} must be ${message}, but got ${describeValue(input)}`;
    });
    throw new TreeportError('INVALID_OPTIONS', `${caller}: ${problems.join('; ')}`);
  };
}

export const validateFileSystem = validator(field.fileSystem);

/** Throws `NO_SYNC` unless `fs` has `sync`. The `…Sync` functions call it before any work. */
export function requireSync(caller: string, fs: FileSystem, subject = 'the file system'): void {
  if (fs.sync) return;
  throw new TreeportError(
    'NO_SYNC',
    `${caller}: ${subject} has no \`sync\` operations; use the async function`,
  );
}

/** Describes a rejected value briefly, for an error message. */
export function describeValue(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.slice(0, 60));
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof RegExp) return 'a regular expression';
  return Array.isArray(value) ? 'an array' : 'an object';
}

export function isPath(value: unknown): value is string {
  return typeof value === 'string' && value !== '' && !value.includes('\0');
}

function isPatterns(value: unknown): boolean {
  return [value].flat().every((each) => typeof each === 'string');
}

function missingOperations(value: unknown): string[] {
  const candidate = (value ?? {}) as Record<string, unknown>;
  return REQUIRED_OPERATIONS.filter((name) => typeof candidate[name] !== 'function');
}

/** Detects `node:fs` and its imitations, whose callback methods have the port's names. */
function isNodeLike(value: unknown): boolean {
  return typeof value === 'object' && value !== null && 'readdirSync' in value;
}

function isFileSystem(value: unknown): boolean {
  return missingOperations(value).length === 0 && !isNodeLike(value);
}

function describeMissing(value: unknown): string {
  if (isNodeLike(value)) return 'wrap an object like node:fs in fromNodeFs';
  const missing = missingOperations(value);
  if (missing.length === REQUIRED_OPERATIONS.length) return 'such as nodeFs or memoryFs()';
  return `this one lacks ${missing.join(', ')}`;
}

/** For "did you mean": the names that other libraries use for each of our options. */
const SYNONYMS: Readonly<Record<string, string>> = {
  whatIf: 'dryRun dryrun dry preview simulate noop',
  exclude: 'filter ignore ignored excludes skip',
  gitignore: 'respectGitignore useGitignore ignoreFiles',
  fileIncludes: 'include includes glob pattern extensions',
  deleteExtraneous: 'delete clean purge deleteOrphaned',
  overwrite: 'force clobber update errorOnExist',
  symlinks: 'dereference follow followLinks followSymlinks followSymbolicLinks verbatimSymlinks',
  preserve: 'preserveTimestamps archive',
  compare: 'checksum',
  depth: 'maxDepth deep recursive',
  onProgress: 'progress',
  onFailure: 'onError',
  only: 'paths changes files filter',
};

function describeObject(issue: z.core.$ZodRawIssue, shape: object): string {
  if (issue.code !== 'unrecognized_keys') return 'an object';
  const describeKey = (key: string) => {
    const synonym = Object.keys(shape).find((known) => SYNONYMS[known]?.split(' ').includes(key));
    if (synonym) return `unknown option "${key}" (did you mean "${synonym}"?)`;
    const distance = (known: string) => leven(key.toLowerCase(), known.toLowerCase());
    const [nearest] = Object.keys(shape).sort((a, b) => distance(a) - distance(b));
    const isClose = nearest !== undefined && distance(nearest) <= Math.max(2, key.length / 4);
    return `unknown option "${key}"${isClose ? ` (did you mean "${nearest}"?)` : ''}`;
  };
  return issue.keys.map(describeKey).join('; ');
}

/** Converts a path or a `file:` URL to a path. Throws `INVALID_OPTIONS` for anything else. */
export function toPathString(caller: string, subject: string, root: unknown): string {
  const isUrl =
    root instanceof URL ||
    (typeof root === 'string' && root.startsWith('file://') && URL.canParse(root));
  const path = isUrl ? pathOfUrl(new URL(root)) : root;
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return path;
  const given = root instanceof URL ? root.href : describeValue(root);
  const message = `${caller}: ${subject} must be a path or a local file: URL, but got ${given}`;
  throw new TreeportError('INVALID_OPTIONS', message);
}

/** Like Node's `fileURLToPath`, but portable, and it keeps bytes that are not UTF-8. */
function pathOfUrl({ protocol, host, pathname }: URL): string | undefined {
  if (protocol !== 'file:' || host !== '' || /%2f/i.test(pathname)) return undefined;
  const bytes = [...pathname.matchAll(/%([\da-f]{2})|[^]/giu)].flatMap(([text, hex]) =>
    hex ? [parseInt(hex, 16)] : [...toBytes(text)],
  );
  return decodeName(Uint8Array.from(bytes)).replace(/^\/(?=[a-z]:\/)/i, '');
}
