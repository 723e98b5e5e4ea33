import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { describe, expect, onTestFinished, test } from 'vitest';
import {
  checkAgainstRealRun,
  onDisk,
  PROJECT,
  runIn,
  TREEPORT,
  WRITING_PROGRAM,
} from '@treeport/test-support/preview-command';
import { repository } from '@treeport/test-support/repository';
import { newestNodePath, toolsPackage } from '@treeport/test-support/tools';

const tools = toolsPackage('third-party').directory;
const newestNode = newestNodePath();
const bins = [repository, tools].map((each) => `${each}/node_modules/.bin`);

const SOURCES = {
  'package.json': '{"version":"1.0.0","type":"module","name":"sample"}',
  'eslint.config.js': "export default [{ rules: { 'no-var': 2, 'no-debugger': 2 } }];",
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      rootDir: 'src',
      outDir: 'out',
      declaration: true,
      incremental: true,
      lib: ['es5'],
      types: [],
    },
    include: ['src'],
  }),
  src: {
    'index.js':
      "import {b} from './lib/b.js'\nvar   greeting = 'old ' + b;;\nconsole.log(greeting); debugger",
    'typed.ts': 'export const  n:number=1',
    lib: { 'b.js': 'var one = 1\nexport const b = one', 'notes.md': '*  old\n' },
  },
};

const FS_EXTRA = `const fs = require('${tools}/node_modules/fs-extra');
  fs.copy('src', 'copy').then(() => fs.move('copy/lib', 'deep/lib')).then(() => fs.emptyDir('src'))
    .then(() => fs.createReadStream('package.json').pipe(fs.createWriteStream('src/piped')))`;

describe.each([
  ['this Node', process.execPath],
  ['the newest Node', newestNode],
])('treeport preview on %s', (_, node) => {
  const settings = { node, bins };
  const preview = (cwd, ...args) => runIn(cwd, [...TREEPORT, 'preview', ...args], settings);

  test.each([
    [['prettier', '--write', '--cache', '--cache-location', '../cache', '.']],
    [['eslint', '--fix']],
    [['tsc']],
    [['rimraf', '--glob', 'src/**/*.js', 'src/lib']],
    [['shx', 'cp', '-r', 'src', 'copy']],
    [['shx', 'sed', '-i', 's/old/new/', 'src/lib/notes.md']],
    [['replace-in-file', 'old', 'new', 'src/**/*.*']],
    [['sort-package-json']],
    [['node', '-e', FS_EXTRA]],
  ])('%j produces the same files as a real run', async (command) => {
    await checkAgainstRealRun(SOURCES, command, settings);
  });

  test('a program prints the same output as in a real run', async () => {
    const env = { NODE_OPTIONS: '--no-deprecation' };
    const { real, previewed } = await checkAgainstRealRun(PROJECT, WRITING_PROGRAM, {
      ...settings,
      env,
    });
    expect(previewed).toMatchObject({ status: 0, stdout: real.stdout, stderr: '' });
  });

  test("--json redirects the program's stdout to stderr", async () => {
    await using drive = await onDisk();
    const result = preview(
      drive.root,
      '--json',
      '--',
      'node',
      '-p',
      "fs.unlinkSync('a.txt'), 'said'",
    );
    expect(result.stderr).toBe('said\n');
    expect(JSON.parse(result.stdout).changes).toMatchObject([
      { kind: 'delete', path: drive.path('a.txt') },
    ]);
  });

  test("the program inherits the shell's file descriptors", async () => {
    await using drive = await onDisk();
    const script =
      "fs.writeSync(3, fs.readFileSync(process.argv[1])); fs.createReadStream('a.txt').pipe(process.stdout)";
    const line = `"$@" <(echo piped) 3> log > out`;
    runIn(
      drive.root,
      ['bash', '--norc', '-c', line, '-', ...TREEPORT, 'preview', '-q', 'node', '-e', script],
      settings,
    );
    expect(await drive.tree()).toEqual({ ...PROJECT, log: 'piped\n', out: 'a\n' });
  });

  test('the program can use the network', async () => {
    const server = createServer((_, response) => response.end('served')).listen(0, '127.0.0.1');
    onTestFinished(() => server.close());
    await once(server, 'listening');
    await using drive = await onDisk({});
    const script = `fetch('http://127.0.0.1:${server.address().port}').then((r) => fs.promises.writeFile('got', r.body))`;
    const args = [TREEPORT[1], 'preview', '--apply', 'node', '-e', script];
    await promisify(execFile)(TREEPORT[0], args, { cwd: drive.root, env: { PATH: dirname(node) } });
    expect(await drive.tree()).toEqual({ got: 'served' });
  });

  test.each([
    ["child_process.spawnSync('touch', ['real'])", 'a child process (touch)'],
    ["child_process.fork('a.txt')", 'a child process'],
    ["require('module').register('data:text/javascript,')", 'a worker thread'],
    ["require('./fast.node')", 'a native addon'],
    ['v8.writeHeapSnapshot()', 'a heap snapshot'],
    ["fs.writeFileSync('/dev/full', 'x')", 'a device, FIFO or socket (/dev/full)'],
    ...(node === newestNode
      ? [["new (require('node:sqlite').DatabaseSync)('real')", 'node:sqlite']]
      : []),
  ])('%s is reported as unsupported, and nothing is written', async (statement, feature) => {
    const tree = { ...PROJECT, 'fast.node': '' };
    await using drive = await onDisk(tree);
    const result = preview(drive.root, '--apply', 'node', '-e', `try { ${statement} } catch {}`);
    expect(result).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`it needs ${feature}`),
    });
    expect(await drive.tree()).toEqual(tree);
  });

  test.runIf(node === newestNode)(
    'import finds a module that the program has written',
    async () => {
      await using drive = await onDisk();
      const script = "fs.writeFileSync('m.mjs', 'console.log(42)'); import('./m.mjs')";
      expect(preview(drive.root, '-q', 'node', '-e', script)).toMatchObject({
        status: 0,
        stdout: '42\n',
      });
    },
  );
});
