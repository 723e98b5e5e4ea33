// The test drive is in the system's temp directory, so every project in these tests is too.
import { expect, test } from 'vitest';
import { diskAt, onDisk, preview } from '@treeport/test-support/preview-command';
import { runCli } from '@treeport/test-support/run-cli';

const APP = { log: 'a year of records\n', other: 'o', cache: { notes: 'mine\n' } };
const TREE = { app: APP, kept: { all: 'earlier\n' }, scratch: {}, home: { '.cache': {} } };

const EMPTY = "fs.writeFileSync('log', '')";
const COPY = "fs.copyFileSync('log', '../kept/log')";
const GZIP = "fs.writeFileSync('../kept/log.gz', zlib.gzipSync(fs.readFileSync('log')))";

const writeScript = (path, content = "'some state'") =>
  `fs.mkdirSync(path.dirname('${path}'), { recursive: true }); fs.writeFileSync('${path}', ${content})`;
const copyScript = (path) => writeScript(path, "fs.readFileSync('log')");

async function runPreview(drive, flags, script, host = {}) {
  const env = { NO_COLOR: '1', PATH: process.env.PATH, ...host.env };
  const outcome = await preview({ root: drive.path('app') }, flags, script, { ...host, env });
  return { ...outcome, tree: await drive.tree() };
}

test.each([
  `${COPY}; fs.unlinkSync('log')`,
  `${COPY}; fs.unlinkSync('log'); ${EMPTY}`,
  `${COPY}; fs.renameSync('other', 'log')`,
  `fs.renameSync('log', '../kept/log'); ${EMPTY}`,
  `fs.linkSync('log', '../kept/log'); fs.unlinkSync('log'); ${EMPTY}`,
  `fs.writeFileSync('../log', fs.readFileSync('log')); fs.truncateSync('log')`,
  `fs.appendFileSync('../kept/all', fs.readFileSync('log')); ${EMPTY}`,
  `fs.createReadStream('log').pipe(fs.createWriteStream('../kept/log')).on('close', () => ${EMPTY})`,
  "fs.cpSync('cache', '../kept/cache', { recursive: true }); fs.rmSync('cache', { recursive: true })",
])('preview fails with INSEPARABLE if an outside file is an exact backup: %s', async (script) => {
  await using drive = await onDisk(TREE);
  const outcome = await runPreview(drive, '--apply --json --save ../plan', script);
  expect(JSON.parse(outcome.stdout)).toMatchObject({
    status: 'refused',
    error: { code: 'INSEPARABLE' },
  });
  expect([outcome.code, outcome.tree]).toEqual([2, TREE]);
});

test.each([
  ['', `${GZIP}; ${EMPTY}`],
  ['--hide .env', `${GZIP}; fs.unlinkSync('log')`],
  ['', `fs.appendFileSync('log', 'end'); ${GZIP}; fs.unlinkSync('log')`],
  ['', `fs.renameSync('log', 'x'); ${GZIP.replace("('log')", "('x')")}; fs.unlinkSync('x')`],
])(
  'preview --apply warns of a possible backup and applies nothing: %s %s',
  async (flags, script) => {
    await using drive = await onDisk(TREE);
    const outcome = await runPreview(drive, `--apply --json ${flags}`, script);
    expect(JSON.parse(outcome.stdout)).toMatchObject({
      applied: false,
      warnings: [{ code: 'POSSIBLE_BACKUP', path: drive.path('app/log') }],
    });
    expect(outcome.stderr).toContain(drive.path('kept/log.gz'));
    expect([outcome.code, outcome.tree]).toEqual([1, TREE]);
  },
);

test.each([
  ['--apply', 'n\n', APP.log],
  ['--apply --quiet', 'y\n', ''],
  ['--confirm', 'y\nn\n', APP.log],
])(
  'preview %s prints the backup warning and then asks for confirmation',
  async (flags, typed, left) => {
    await using drive = await onDisk(TREE);
    const outcome = await runPreview(drive, flags, `${GZIP}; ${EMPTY}`, { columns: 200, typed });
    expect(outcome.screen).toMatch(/warning: .*app\/log.*in spite of the warnings\?/s);
    expect(outcome.tree.app.log).toBe(left);
  },
);

test('preview --save warns of a possible backup and writes the plan, which apply must confirm', async () => {
  await using drive = await onDisk(TREE);
  const outcome = await runPreview(drive, '--save ../plan', `${GZIP}; ${EMPTY}`);
  expect([outcome.code, outcome.stderr]).toEqual([0, expect.stringMatching(/warning: .*app\/log/)]);
  await runCli(diskAt(drive.path('app')), 'apply ../plan');
  expect((await drive.tree()).app).toEqual(APP);
  await runCli(diskAt(drive.path('app')), 'apply ../plan --yes');
  expect((await drive.tree()).app.log).toBe('');
});

test('the backup check considers only the changes that --only selects', async () => {
  await using drive = await onDisk(TREE);
  const script = `${COPY}; fs.copyFileSync('log', 'log.1'); ${EMPTY}; fs.writeFileSync('new', '')`;
  expect(await runPreview(drive, '--apply --only /log', script)).toMatchObject({
    code: 2,
    tree: TREE,
  });
  const part = await runPreview(drive, '--apply --only new', script);
  expect([part.code, part.tree.app]).toEqual([0, { ...APP, new: '' }]);
  const whole = await runPreview(drive, '--apply', script);
  expect([whole.code, whole.tree.app]).toEqual([0, { ...APP, log: '', 'log.1': APP.log, new: '' }]);
});

test.each([
  ["fs.copyFileSync('log', fs.mkdtempSync(`${os.tmpdir()}/tool-`) + '/log')", {}],
  ["fs.copyFileSync('log', `${os.tmpdir()}/log`)", { TMPDIR: 'scratch' }],
  ["fs.copyFileSync('log', `${os.tmpdir()}/tool-1`)", { TMPDIR: '' }],
  ["fs.copyFileSync('log', '../scratch/log')", { XDG_CACHE_HOME: 'scratch' }],
  ["fs.copyFileSync('log', `${os.homedir()}/.cache/log`)", { HOME: 'home' }],
  ["fs.readFileSync('log'); fs.writeFileSync('../.toolcache', 'hash')", {}],
  [`fs.readFileSync('log'); ${writeScript('../home/.config/configstore/tool.json')}`, {}],
  [`fs.readFileSync('log'); ${writeScript('../node_modules/.vite/deps.json')}`, {}],
  ["fs.writeFileSync('../kept/report', 'the program never read the log')", {}],
])(
  'the backup check ignores a temp file, cache or unrelated write: %s with %j',
  async (script, directories) => {
    await using drive = await onDisk(TREE);
    const env = Object.fromEntries(
      Object.entries(directories).map(([key, at]) => [key, drive.path(at)]),
    );
    const outcome = await runPreview(drive, '--apply', `${script}; ${EMPTY}`, { env });
    expect([outcome.code, outcome.stderr, outcome.tree.app.log]).toEqual([0, '', '']);
  },
);

test.each([
  `${COPY}; ${EMPTY}`,
  `os.tmpdir(); fs.mkdirSync('../backups'); fs.copyFileSync('log', '../backups/log'); ${EMPTY}`,
])(
  'the backup check protects a project that is directly in the temp directory: %s',
  async (script) => {
    await using drive = await onDisk(TREE);
    const outcome = await runPreview(drive, '--apply', script, { env: { TMPDIR: drive.root } });
    expect([outcome.code, outcome.tree]).toEqual([2, TREE]);
  },
);

test('the backup check allows a backup that already exists on disk', async () => {
  await using drive = await onDisk({ ...TREE, kept: { log: APP.log } });
  const outcome = await runPreview(drive, '--apply', `${COPY}; ${EMPTY}`);
  expect([outcome.code, outcome.tree.app.log]).toEqual([0, '']);
});

test.each([
  ['../home/.cache/tool/log', "fs.unlinkSync('log')"],
  ['../scratch/log', "fs.unlinkSync('log')"],
  ['../node_modules/.tool/log', "fs.unlinkSync('log')"],
  ['../home/.cache/tool/backups/log', EMPTY],
  ['../home/tmp/backup/log', EMPTY],
  ['../scratch/log.bak', EMPTY],
  ['../site-cache/log', EMPTY],
])('preview --apply exits with code 2 for a copy to %s followed by %s', async (path, loss) => {
  await using drive = await onDisk(TREE);
  const env = { HOME: drive.path('home'), TMPDIR: drive.path('scratch') };
  const outcome = await runPreview(drive, '--apply', `${copyScript(path)}; ${loss}`, { env });
  expect([outcome.code, outcome.tree]).toEqual([2, TREE]);
});

test('the backup check allows appending to a file that was copied outside', async () => {
  await using drive = await onDisk(TREE);
  const outcome = await runPreview(drive, '--apply', `${COPY}; fs.appendFileSync('log', 'more')`);
  expect([outcome.code, outcome.stderr, outcome.tree.app.log]).toEqual([0, '', `${APP.log}more`]);
});

test.each([{}, { columns: 200, typed: 'y\n' }])(
  'preview without --apply shows changes that would lose a backup, and warns: %j',
  async (host) => {
    await using drive = await onDisk(TREE);
    const outcome = await runPreview(drive, '--diff', `${COPY}; ${EMPTY}`, host);
    expect(outcome.stdout).toContain('a year of records');
    expect(outcome.stderr).toContain('cannot be applied');
    expect([outcome.code, outcome.tree]).toEqual([0, TREE]);
  },
);

test.each([
  [`'{"checked":1700000000}'`, 0],
  ["zlib.brotliCompressSync(fs.readFileSync('log'))", 1],
])(
  'the backup check warns only if the outside file is large enough to be a backup: %s',
  async (content, code) => {
    const log = Array.from({ length: 5000 }, (_, at) => `record ${at}\n`).join('');
    await using drive = await onDisk({ ...TREE, app: { log } });
    const script = `fs.readFileSync('log'); ${writeScript('../kept/file', content)}; ${EMPTY}`;
    expect((await runPreview(drive, '--apply', script)).code).toBe(code);
  },
);
