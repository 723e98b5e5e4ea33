// `checkFileSystem`: a conformance suite for adapters of the `FileSystem` port.
//
// The checks are data, grouped by topic in topics/. Each runs on a fresh file system, once for the
// async API and once for the sync one: its `before` tree is written, it runs, and the result is
// compared with its `after` tree. Users see and match on the names of topics and checks, so those
// names must not change.
import {
  capabilitiesAt,
  field,
  OPERATIONS,
  REQUIRED_OPERATIONS,
  runAsync,
  supports,
  toTaskFs,
  validator,
  writeTree,
  type CallMode,
  type FileSystem,
} from '@treeport/fs';
import { formatList } from '../format.ts';
import { diffTree } from '../tree-diff.ts';
import { toAdapterUnderTest } from './adapter-under-test.ts';
import { attributes, capabilities, ownersAndTimes } from './topics/attributes.ts';
import { assertEqual, assertTrue, type ContractCheck } from './topics/check.ts';
import { directories, renaming } from './topics/directories.ts';
import { copying, files } from './topics/files.ts';
import { handles, openFiles } from './topics/open-files.ts';
import { hardLinks, paths, symlinks } from './topics/paths-and-links.ts';
import * as z from 'zod/mini';

/** A fresh file system for one check. A `TestDrive` fits this type. */
export interface FileSystemFixture {
  /** The adapter to check. */
  readonly fs: FileSystem;
  /** An empty directory that the check may write to. */
  readonly root: string;
  /** Called and awaited after the check, even if it failed. If left out, nothing is cleaned up. */
  readonly dispose?: () => unknown;
}

/** A check that the adapter failed. */
export interface CheckFailure {
  /** The topic and the check's name, such as `renaming: rename moves a file`. */
  readonly check: string;
  /** The API on which the check failed. */
  readonly api: 'async' | 'sync';
  /** What was expected and what happened, or the message of an unexpected error. */
  readonly message: string;
}

/** The result of {@link checkFileSystem}. */
export interface CheckResult {
  /** Whether `failures` is empty. */
  readonly passed: boolean;
  /** The failed checks, in the order they ran. */
  readonly failures: CheckFailure[];
}

type MakeFs = () => FileSystemFixture | PromiseLike<FileSystemFixture>;

/** The checks by public topic name, in the order they run. */
const TOPICS = {
  files,
  directories,
  renaming,
  paths,
  links: symlinks,
  attributes,
  handles,
  copying,
  'hard links': hardLinks,
  'owners and times': ownersAndTimes,
  'open files': openFiles,
  capabilities,
};

const validateMakeFs = validator(field.callback);
const validateFixture = validator(() =>
  z.custom((value) => {
    const { fs, root } = (value ?? {}) as Partial<FileSystemFixture>;
    return Boolean(fs) && typeof root === 'string';
  }, '{ fs, root }'),
);

/**
 * Checks that an adapter keeps the contract of the `FileSystem` port. Optional operations and
 * `sync` are checked if the adapter has them. `makeFs` is called once at the start, and then for
 * each check on each API. Failed checks are returned, not thrown.
 *
 * @throws `INVALID_OPTIONS` if `makeFs` is not a function that returns `{ fs, root }`. Errors from
 * `makeFs` and `dispose` propagate.
 * @example
 * const { failures } = await checkFileSystem(() => ({ fs: memoryFs(), root: '/' }));
 */
export async function checkFileSystem(makeFs: MakeFs): Promise<CheckResult> {
  validateMakeFs('checkFileSystem', makeFs, 'the argument');
  const failures: CheckFailure[] = [];

  /** Records an error from `test` as the adapter's failure. Returns the adapter that it used. */
  async function runOnFreshFixture(
    check: string,
    api: CallMode,
    test: (fixture: FileSystemFixture) => Promise<void>,
  ) {
    const fixture = await makeFs();
    validateFixture('checkFileSystem', fixture, 'the result of makeFs');
    try {
      await test(fixture);
    } catch (error) {
      failures.push({
        check,
        api,
        message: error instanceof Error ? error.message : String(error),
      });
    } finally {
      await fixture.dispose?.();
    }
    return fixture.fs;
  }

  const sampleFs = await runOnFreshFixture(
    'the adapter and its root are fit to check',
    'async',
    checkPreconditions,
  );
  if (failures.length > 0) return { passed: false, failures };

  for (const api of sampleFs.sync ? (['async', 'sync'] as const) : (['async'] as const)) {
    for (const [topic, checks] of Object.entries(TOPICS)) {
      for (const check of checks.filter((each) => applies(each, sampleFs))) {
        await runOnFreshFixture(`${topic}: ${check.name}`, api, (fixture) =>
          runCheck(check, fixture, api),
        );
      }
    }
  }
  return { passed: failures.length === 0, failures };
}

/** Checks for the required operations, a complete `sync` if there is one, and an empty root. */
async function checkPreconditions({ fs, root }: FileSystemFixture): Promise<void> {
  const offeredBy = (api: object) =>
    OPERATIONS.filter((name) => typeof Reflect.get(api, name) === 'function');
  const missing = REQUIRED_OPERATIONS.filter((name) => !offeredBy(fs).includes(name));
  assertTrue(missing.length === 0, `the adapter lacks ${missing.join(', ')}`);
  if (fs.sync) {
    const used = offeredBy(fs).filter((name) => supports(fs, name));
    const missingFromSync = used.filter((name) => !offeredBy(fs.sync!).includes(name));
    assertTrue(missingFromSync.length === 0, `sync lacks ${missingFromSync.join(', ')}`);
  }
  await assertEmpty(fs, root);
}

/** No check may write to a non-empty root, which could contain someone's data. */
async function assertEmpty(fs: FileSystem, root: string): Promise<void> {
  const names = (await fs.readdir(root)).map(({ name }) => name);
  assertEqual('the listing of a fresh root', names, []);
}

/** Whether the adapter has the operations and traits that the check needs. */
function applies({ needs = [], needsEnforcedModes }: ContractCheck, fs: FileSystem): boolean {
  return (
    needs.every((name) => supports(fs, name)) && (!needsEnforcedModes || !!fs.traits?.enforcesModes)
  );
}

async function storesAllModeBits(fs: FileSystem, root: string): Promise<boolean> {
  const { modeBits = 0o777 } = await runAsync(capabilitiesAt(toTaskFs(fs), root));
  return (modeBits & 0o777) === 0o777;
}

/**
 * Setup and comparison always use the async API, which also shows that both APIs share their files.
 */
async function runCheck(
  check: ContractCheck,
  { fs, root }: FileSystemFixture,
  api: CallMode,
): Promise<void> {
  const { before = {}, after = before } = check;
  if (check.needsAllModeBits && !(await storesAllModeBits(fs, root))) return;
  await assertEmpty(fs, root);
  await writeTree(fs, root, before);
  await check.run(toAdapterUnderTest(fs, root, api));
  const differences = await diffTree(fs, root, after);
  assertTrue(
    differences.length === 0,
    formatList('the tree differs (- expected, + found):', differences),
  );
}
