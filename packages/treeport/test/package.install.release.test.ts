// Installs the package into new projects, from the tarball and from a git URL, and uses it there.
import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { promisify } from 'node:util';
import { nodeFs, readTree, writeTree } from 'treeport';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { listening } from '@treeport/test-support/fake-s3';
import { repository, runOrThrow, tool } from '@treeport/test-support/repository';
import { bucketWith, credentials } from '@treeport/test-support/s3-bucket';
import { toolsPackage } from '@treeport/test-support/tools';

const linters = toolsPackage('package-linters');
const music = `${repository}/test-data/music`;
let scratch;
let packed;

beforeAll(() => {
  scratch = mkdtempSync(`${tmpdir()}/treeport-`);
  const flags = ['--json', '--ignore-scripts', '--pack-destination', scratch];
  [packed] = Object.values(JSON.parse(runOrThrow(repository, 'npm', 'pack', ...flags)));
}, 60_000);

// Removing several node_modules directories can take minutes on a busy disk.
afterAll(() => rmSync(scratch, { recursive: true }), 600_000);

const tarball = () => `${scratch}/${packed.filename}`;

/** Commits the working tree, uncommitted changes included, to a new repository. Returns its URL. */
function gitUrl() {
  const copy = `${scratch}/repository`;
  const files = runOrThrow(repository, 'git', 'ls-files', '-z', '-co', '--exclude-standard');
  for (const name of files.split('\0').filter(Boolean)) {
    cpSync(`${repository}/${name}`, `${copy}/${name}`);
  }
  const author = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  for (const args of [['init'], ['add', '.'], [...author, 'commit', '-m', 'All']]) {
    runOrThrow(copy, 'git', ...args);
  }
  return `git+file://${copy}`;
}

test('the tarball contains only the build, the manifest, the README and the licences', () => {
  const extras = packed.files
    .map(({ path }) => path)
    .filter((path) => !/^dist\/[^/]+\.(c?js|d\.c?ts)$/.test(path));
  expect(extras.sort()).toEqual([
    'LICENSE',
    'README.md',
    'dist/THIRD-PARTY-LICENSES.txt',
    'package.json',
  ]);
});

test('publint and arethetypeswrong report no problem with the tarball', () => {
  expect(runOrThrow(scratch, linters.bin('publint'), '--strict', tarball())).toContain('All good');
  const attw = (...flags) => runOrThrow(scratch, linters.bin('attw'), tarball(), ...flags);
  expect(attw('--exclude-entrypoints', 'vitest')).toContain('"treeport/testing"');
  // `treeport/vitest` has no CommonJS build, because vitest has none.
  expect(attw('--profile', 'esm-only')).toContain('"treeport/vitest"');
});

const program = `
  import { copyTree, nodeFs } from 'treeport';
  import { walkSync } from 'treeport/core';
  import { memoryFs } from 'treeport/memory';
  import { mockFs } from 'treeport/testing';
  import { createKrayon } from 'treeport/writer';

  const fs = mockFs(memoryFs());
  await copyTree(${JSON.stringify(music)}, '/music', { destinationFs: fs });
  await copyTree('/music', 'by-library', { fs, destinationFs: nodeFs });
  createKrayon().text(String([...walkSync('/music', { fs, types: ['file'] })].length));
`;

test.each([
  ['npm pack', tarball],
  ['a git URL', gitUrl],
])('installed from %s, the library and the command copy a tree', async (name, locate) => {
  const project = `${scratch}/${name}`;
  mkdirSync(project);
  writeFileSync(`${project}/package.json`, '{ "type": "module" }');
  runOrThrow(project, 'npm', 'install', '--prefer-offline', locate());
  for (const file of ['main.js', 'main.ts']) writeFileSync(`${project}/${file}`, program);

  expect(runOrThrow(project, process.execPath, 'main.js')).toBe('13');
  expect(runOrThrow(project, 'npx', 'treeport', 'copy', music, 'by-command')).toContain(
    'Copied 13 files',
  );
  // The AWS SDK is an optional peer dependency, so the command must say how to install it.
  expect(() => runOrThrow(project, 'npx', 'treeport', 'copy', music, 's3://')).toThrow(
    'npm install @aws-sdk/client-s3',
  );
  for (const copy of ['by-library', 'by-command']) {
    expect(await readTree(nodeFs, `${project}/${copy}`)).toEqual(await readTree(nodeFs, music));
  }
  const types = ['--typeRoots', `${repository}/node_modules/@types`, '--types', 'node'];
  runOrThrow(
    project,
    tool('tsc'),
    '--noEmit',
    '--strict',
    '--module',
    'nodenext',
    ...types,
    'main.ts',
  );
});

describe('in a CommonJS project', () => {
  const { exports } = JSON.parse(readFileSync(`${repository}/package.json`, 'utf8'));
  const entries = Object.keys(exports)
    .filter((name) => name !== './vitest' && name !== './package.json')
    .map((name) => `treeport${name.slice(1)}`);
  let project;

  beforeAll(() => {
    project = `${scratch}/commonjs`;
    cpSync(`${import.meta.dirname}/children/commonjs`, project, { recursive: true });
    writeFileSync(`${project}/package.json`, '{}');
    writeFileSync(`${project}/entries.json`, JSON.stringify(entries));
    const extras = ['jest@30.5.2', '@aws-sdk/client-s3@3.1194.0'];
    runOrThrow(project, 'npm', 'install', '--prefer-offline', tarball(), ...extras);
  }, 600_000);

  test('Jest, with no configuration, loads every entry point and runs the test kit', () => {
    const report = JSON.parse(runOrThrow(project, 'npx', 'jest', '--json'));
    expect(report).toMatchObject({ numFailedTests: 0, numPassedTests: entries.length + 6 });
  });

  test("the ES module build and the CommonJS build accept each other's objects", () => {
    expect(runOrThrow(project, process.execPath, 'both-builds.mjs')).toBe('both ways\n');
  });

  test.each([
    ['commonjs', 'node10', '--ignoreDeprecations', '6.0'],
    ['node16', 'node16'],
  ])(
    'TypeScript finds the types with module %s and resolution %s',
    (module, resolution, ...more) => {
      writeFileSync(
        `${project}/main.ts`,
        program.replace(/const fs =[^]*/, 'async function main() {$&}'),
      );
      const types = ['--typeRoots', `${repository}/node_modules/@types`, '--types', 'node'];
      const settings = ['--module', module, '--moduleResolution', resolution, ...more, ...types];
      runOrThrow(project, tool('tsc'), '--noEmit', '--strict', ...settings, 'main.ts');
    },
  );
});

describe('with the oldest version that a peer range allows', () => {
  const { peerDependencies } = JSON.parse(readFileSync(`${repository}/package.json`, 'utf8'));

  /** Installs the peer's oldest version first, so that npm checks it against the tarball's range. */
  function projectWithOldest(peer) {
    const [major, minor = 0, patch = 0] = peerDependencies[peer].match(/\d+/g);
    const project = mkdtempSync(`${scratch}/peer-`);
    writeFileSync(`${project}/package.json`, '{ "type": "module" }');
    for (const wanted of [`${peer}@${major}.${minor}.${patch}`, tarball()]) {
      runOrThrow(project, 'npm', 'install', '--prefer-offline', '--save-exact', wanted);
    }
    return project;
  }

  test('vitest runs the tests of the matchers and fixtures, and they type-check', () => {
    const project = projectWithOldest('vitest');
    const files = [
      'vitest/file-matchers.test.ts',
      'vitest/mock-matchers.test.ts',
      'vitest/to-be-like.test.ts',
      'vitest/fixtures.both.test.ts',
      'mock/mock-node-fs.test.ts',
    ];
    for (const file of [...files, 'support/counter.ts', 'support/failure-message.ts']) {
      cpSync(`${repository}/packages/testing/test/${file}`, `${project}/${file}`);
    }
    expect(runOrThrow(project, 'npx', 'vitest', 'run')).toMatch(/Test Files +5 passed \(5\)/);

    cpSync(`${import.meta.dirname}/children/typed-vitest.ts`, `${project}/main.ts`);
    const types = ['--typeRoots', `${repository}/node_modules/@types`, '--types', 'node'];
    const settings = ['--strict', '--skipLibCheck', '--module', 'nodenext', ...types];
    runOrThrow(project, tool('tsc'), '--noEmit', ...settings, 'main.ts');
  });

  test('the AWS SDK uploads and downloads a tree, and the command exits', async () => {
    const project = projectWithOldest('@aws-sdk/client-s3');
    const { endpoint, close } = await listening();
    onTestFinished(close);
    const { name } = await bucketWith({ endpoint });
    const env = {
      AWS_ENDPOINT_URL: endpoint,
      AWS_REGION: 'us-east-1',
      AWS_ACCESS_KEY_ID: credentials.accessKeyId,
      AWS_SECRET_ACCESS_KEY: credentials.secretAccessKey,
      AWS_EC2_METADATA_DISABLED: 'true',
      AWS_CONFIG_FILE: '/dev/null',
      AWS_SHARED_CREDENTIALS_FILE: '/dev/null',
    };
    // A request that the SDK never ends would keep the command alive for as long as the server.
    const options = { cwd: project, env, timeout: 60_000, killSignal: 'SIGKILL' };
    const copy = (...args) =>
      promisify(execFile)(
        process.execPath,
        ['node_modules/.bin/treeport', 'copy', ...args],
        options,
      );

    const site = { empty: '', d: { a: 'A' } };
    await writeTree(nodeFs, `${project}/site`, site);
    await copy('site', `s3://${name}/www`);
    await copy(`s3://${name}/www`, 'back');
    expect(await readTree(nodeFs, `${project}/back`)).toEqual(site);
  });
});
