// The drive lies in the system's temporary directory, so every project here does too.
import { expect, test } from 'vitest';
import { diskAt, onDisk, preview } from '@treeport/test-support/preview-command';
import { runCli } from '@treeport/test-support/run-cli';

const APP = { log: 'a year of records\n', other: 'o', cache: { notes: 'mine\n' } };
const TREE = { app: APP, kept: { all: 'earlier\n' }, scratch: {}, home: { '.cache': {} } };

const EMPTY = "fs.writeFileSync('log', '')";
const COPY = "fs.copyFileSync('log', '../kept/log')";
const GZIP = "fs.writeFileSync('../kept/log.gz', zlib.gzipSync(fs.readFileSync('log')))";

const writing = (path, content = "'some state'") =>
  `fs.mkdirSync(path.dirname('${path}'), { recursive: true }); fs.writeFileSync('${path}', ${content})`;
const copyingTo = (path) => writing(path, "fs.readFileSync('log')");

async function run(drive, flags, script, host = {}) {
  const env = { NO_COLOR: '1', PATH: process.env.PATH, ...host.env };
  const ran = await preview({ root: drive.path('app') }, flags, script, { ...host, env });
  return { ...ran, tree: await drive.tree() };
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
])('a backup outside is refused: %s', async (script) => {
  await using drive = await onDisk(TREE);
  const ran = await run(drive, '--apply --json --save ../plan', script);
  expect(JSON.parse(ran.stdout)).toMatchObject({
    status: 'refused',
    error: { code: 'INSEPARABLE' },
  });
  expect([ran.code, ran.tree]).toEqual([2, TREE]);
});

test.each([
  ['', `${GZIP}; ${EMPTY}`],
  ['--hide .env', `${GZIP}; fs.unlinkSync('log')`],
  ['', `fs.appendFileSync('log', 'end'); ${GZIP}; fs.unlinkSync('log')`],
  ['', `fs.renameSync('log', 'x'); ${GZIP.replace("('log')", "('x')")}; fs.unlinkSync('x')`],
])('a possible backup is named, and --apply is no yes: %s %s', async (flags, script) => {
  await using drive = await onDisk(TREE);
  const ran = await run(drive, `--apply --json ${flags}`, script);
  expect(JSON.parse(ran.stdout)).toMatchObject({
    applied: false,
    warnings: [{ code: 'POSSIBLE_BACKUP', path: drive.path('app/log') }],
  });
  expect(ran.stderr).toContain(drive.path('kept/log.gz'));
  expect([ran.code, ran.tree]).toEqual([1, TREE]);
});

test.each([
  ['--apply', 'n\n', APP.log],
  ['--apply --quiet', 'y\n', ''],
  ['--confirm', 'y\nn\n', APP.log],
])('with %s, the warning comes before a question', async (flags, typed, left) => {
  await using drive = await onDisk(TREE);
  const ran = await run(drive, flags, `${GZIP}; ${EMPTY}`, { columns: 200, typed });
  expect(ran.screen).toMatch(/warning: .*app\/log.*in spite of the warnings\?/s);
  expect(ran.tree.app.log).toBe(left);
});

test('--save warns and writes the plan, and apply needs its own yes', async () => {
  await using drive = await onDisk(TREE);
  const ran = await run(drive, '--save ../plan', `${GZIP}; ${EMPTY}`);
  expect([ran.code, ran.stderr]).toEqual([0, expect.stringMatching(/warning: .*app\/log/)]);
  await runCli(diskAt(drive.path('app')), 'apply ../plan');
  expect((await drive.tree()).app).toEqual(APP);
  await runCli(diskAt(drive.path('app')), 'apply ../plan --yes');
  expect((await drive.tree()).app.log).toBe('');
});

test('only the changes that --only leaves are judged', async () => {
  await using drive = await onDisk(TREE);
  const script = `${COPY}; fs.copyFileSync('log', 'log.1'); ${EMPTY}; fs.writeFileSync('new', '')`;
  expect(await run(drive, '--apply --only /log', script)).toMatchObject({ code: 2, tree: TREE });
  const part = await run(drive, '--apply --only new', script);
  expect([part.code, part.tree.app]).toEqual([0, { ...APP, new: '' }]);
  const whole = await run(drive, '--apply', script);
  expect([whole.code, whole.tree.app]).toEqual([0, { ...APP, log: '', 'log.1': APP.log, new: '' }]);
});

test.each([
  ["fs.copyFileSync('log', fs.mkdtempSync(`${os.tmpdir()}/tool-`) + '/log')", {}],
  ["fs.copyFileSync('log', `${os.tmpdir()}/log`)", { TMPDIR: 'scratch' }],
  ["fs.copyFileSync('log', `${os.tmpdir()}/tool-1`)", { TMPDIR: '' }],
  ["fs.copyFileSync('log', '../scratch/log')", { XDG_CACHE_HOME: 'scratch' }],
  ["fs.copyFileSync('log', `${os.homedir()}/.cache/log`)", { HOME: 'home' }],
  ["fs.readFileSync('log'); fs.writeFileSync('../.toolcache', 'hash')", {}],
  [`fs.readFileSync('log'); ${writing('../home/.config/configstore/tool.json')}`, {}],
  [`fs.readFileSync('log'); ${writing('../node_modules/.vite/deps.json')}`, {}],
  ["fs.writeFileSync('../kept/report', 'the program never read the log')", {}],
])('this is no backup: %s with %j', async (script, places) => {
  await using drive = await onDisk(TREE);
  const env = Object.fromEntries(Object.entries(places).map(([key, at]) => [key, drive.path(at)]));
  const ran = await run(drive, '--apply', `${script}; ${EMPTY}`, { env });
  expect([ran.code, ran.stderr, ran.tree.app.log]).toEqual([0, '', '']);
});

test.each([
  `${COPY}; ${EMPTY}`,
  `os.tmpdir(); fs.mkdirSync('../backups'); fs.copyFileSync('log', '../backups/log'); ${EMPTY}`,
])('a project directly in the temporary directory keeps its backups: %s', async (script) => {
  await using drive = await onDisk(TREE);
  const ran = await run(drive, '--apply', script, { env: { TMPDIR: drive.root } });
  expect([ran.code, ran.tree]).toEqual([2, TREE]);
});

test('a backup that the disk has already is not lost', async () => {
  await using drive = await onDisk({ ...TREE, kept: { log: APP.log } });
  const ran = await run(drive, '--apply', `${COPY}; ${EMPTY}`);
  expect([ran.code, ran.tree.app.log]).toEqual([0, '']);
});

test.each([
  ['../home/.cache/tool/log', "fs.unlinkSync('log')"],
  ['../scratch/log', "fs.unlinkSync('log')"],
  ['../node_modules/.tool/log', "fs.unlinkSync('log')"],
  ['../home/.cache/tool/backups/log', EMPTY],
  ['../home/tmp/backup/log', EMPTY],
  ['../scratch/log.bak', EMPTY],
  ['../site-cache/log', EMPTY],
])('a copy to %s and then %s is refused', async (path, loss) => {
  await using drive = await onDisk(TREE);
  const env = { HOME: drive.path('home'), TMPDIR: drive.path('scratch') };
  const ran = await run(drive, '--apply', `${copyingTo(path)}; ${loss}`, { env });
  expect([ran.code, ran.tree]).toEqual([2, TREE]);
});

test('an append loses no byte of the original', async () => {
  await using drive = await onDisk(TREE);
  const ran = await run(drive, '--apply', `${COPY}; fs.appendFileSync('log', 'more')`);
  expect([ran.code, ran.stderr, ran.tree.app.log]).toEqual([0, '', `${APP.log}more`]);
});

test.each([{}, { columns: 200, typed: 'y\n' }])(
  'a dry run shows what could not be applied, and warns: %j',
  async (host) => {
    await using drive = await onDisk(TREE);
    const ran = await run(drive, '--diff', `${COPY}; ${EMPTY}`, host);
    expect(ran.stdout).toContain('a year of records');
    expect(ran.stderr).toContain('cannot be applied');
    expect([ran.code, ran.tree]).toEqual([0, TREE]);
  },
);

test.each([
  [`'{"checked":1700000000}'`, 0],
  ["zlib.brotliCompressSync(fs.readFileSync('log'))", 1],
])('an outside file must be large enough to be a backup: %s', async (content, code) => {
  const log = Array.from({ length: 5000 }, (_, at) => `record ${at}\n`).join('');
  await using drive = await onDisk({ ...TREE, app: { log } });
  const script = `fs.readFileSync('log'); ${writing('../kept/file', content)}; ${EMPTY}`;
  expect((await run(drive, '--apply', script)).code).toBe(code);
});
