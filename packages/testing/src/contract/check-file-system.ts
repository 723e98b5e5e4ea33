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
import { listing } from '../format.ts';
import { diffTree } from '../tree-diff.ts';
import { subjectOf } from './adapter-under-test.ts';
import { attributes, capabilities, ownersAndTimes } from './topics/attributes.ts';
import { demand, same, type Check } from './topics/check.ts';
import { directories, renaming } from './topics/directories.ts';
import { copying, files } from './topics/files.ts';
import { handles, openFiles } from './topics/open-files.ts';
import { hardLinks, links, paths } from './topics/paths-and-links.ts';
import * as z from 'zod/mini';

/** A fresh file system for one check. A `TestDrive` is one. */
export interface FileSystemFixture {
  readonly fs: FileSystem;
  /** An empty directory that the check may fill. */
  readonly root: string;
  /** Called after the check, whether it passed or not. */
  readonly dispose?: () => unknown;
}

/** A clause of the contract that an adapter broke. */
export interface CheckFailure {
  /** The topic and the clause, such as `renaming: rename moves a file`. */
  readonly check: string;
  readonly api: 'async' | 'sync';
  readonly message: string;
}

/** What `checkFileSystem` found. */
export interface CheckResult {
  /** Whether there is no failure. */
  readonly passed: boolean;
  readonly failures: CheckFailure[];
}

type MakeFs = () => FileSystemFixture | PromiseLike<FileSystemFixture>;

const TOPICS = {
  files,
  directories,
  renaming,
  paths,
  links,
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
 * Runs the contract of the `FileSystem` port against an adapter. Optional operations and `sync` are
 * checked where they are offered. `makeFs` is called once for each check.
 *
 * @example
 * const { failures } = await checkFileSystem(() => ({ fs: memoryFs(), root: '/' }));
 */
export async function checkFileSystem(makeFs: MakeFs): Promise<CheckResult> {
  validateMakeFs('checkFileSystem', makeFs, 'the argument');
  const failures: CheckFailure[] = [];

  /** What the test throws is the adapter's failure; what `makeFs` throws is the caller's own. */
  async function judge(
    check: string,
    api: CallMode,
    test: (made: FileSystemFixture) => Promise<void>,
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

  const sample = await judge('the adapter and its root are fit to check', 'async', checkFitness);
  if (failures.length > 0) return { passed: false, failures };

  for (const api of sample.sync ? (['async', 'sync'] as const) : (['async'] as const)) {
    for (const [topic, checks] of Object.entries(TOPICS)) {
      for (const check of checks.filter((each) => applies(each, sample))) {
        await judge(`${topic}: ${check.name}`, api, (fixture) => runCheck(check, fixture, api));
      }
    }
  }
  return { passed: failures.length === 0, failures };
}

async function checkFitness({ fs, root }: FileSystemFixture): Promise<void> {
  const offeredBy = (api: object) =>
    OPERATIONS.filter((name) => typeof Reflect.get(api, name) === 'function');
  const missing = REQUIRED_OPERATIONS.filter((name) => !offeredBy(fs).includes(name));
  demand(missing.length === 0, `the adapter lacks ${missing.join(', ')}`);
  if (fs.sync) {
    const used = offeredBy(fs).filter((name) => supports(fs, name));
    const unmatched = used.filter((name) => !offeredBy(fs.sync!).includes(name));
    demand(unmatched.length === 0, `sync lacks ${unmatched.join(', ')}`);
  }
  await demandEmpty(fs, root);
}

/** Nothing is written into a root that holds anything, in case it is someone's data. */
async function demandEmpty(fs: FileSystem, root: string): Promise<void> {
  const names = (await fs.readdir(root)).map(({ name }) => name);
  same('the listing of a fresh root', names, []);
}

function applies({ needs = [], needsEnforcedModes }: Check, fs: FileSystem): boolean {
  return (
    needs.every((name) => supports(fs, name)) && (!needsEnforcedModes || !!fs.traits?.enforcesModes)
  );
}

async function keepsWholeModes(fs: FileSystem, root: string): Promise<boolean> {
  const { modeBits = 0o777 } = await runAsync(capabilitiesAt(toTaskFs(fs), root));
  return (modeBits & 0o777) === 0o777;
}

// The async API sets up and inspects, which also shows that both APIs see the same files.
async function runCheck(
  check: Check,
  { fs, root }: FileSystemFixture,
  api: CallMode,
): Promise<void> {
  const { given = {}, leaves = given } = check;
  if (check.needsWholeModes && !(await keepsWholeModes(fs, root))) return;
  await demandEmpty(fs, root);
  await writeTree(fs, root, given);
  await check.run(subjectOf(fs, root, api));
  const differences = await diffTree(fs, root, leaves);
  demand(differences.length === 0, listing('the tree differs (- expected, + found):', differences));
}
