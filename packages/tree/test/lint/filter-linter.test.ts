import { copyTreeSync, readTreeSync, symlink, traverseSync, walkSync } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { expect, test, vi } from 'vitest';

const PRECIOUS = ['uploads/a.jpg', 'uploads/b.png', 'uploads/2.txt'];
const site = Object.fromEntries([...PRECIOUS, 'old.html'].map((path) => [path, '']));
const disk = (more) =>
  memoryFs({
    'home/me/build/index.html': '',
    'srv/site': { ...site, ...more },
    'var/www': symlink('/srv/site'),
  });
const deploy = (fs, options) =>
  copyTreeSync('/home/me/build', '/srv/site', { fs, deleteExtraneous: true, ...options });
const filesIn = (fs, root, options) =>
  [...walkSync(root, { fs, types: ['file'], ...options })].map((e) => e.relativePath);

function refusalOf(act) {
  try {
    act();
  } catch (error) {
    expect(error.code).toBe('IGNORED_FILTER');
    return error.message;
  }
  throw new Error('The run was not refused');
}

/** The patterns that a message recommends. */
const hintIn = (message) =>
  [.../(?:write|nearest is) (".*")$/.exec(message)[1].matchAll(/"(.*?)"(?: and |$)/g)].map(
    ([, each]) => each,
  );

const paths = [
  '/srv/site/uploads',
  '/srv/site/uploads/',
  '/srv/site/uploads/*',
  '/home/me/build/uploads',
  '/var/www/uploads',
  '/srv/s*/uploads/*',
  '/SRV/site/uploads',
  'site/uploads',
  './srv/site/uploads',
  '../site/uploads',
  '~/uploads',
  '$HOME/uploads/**',
  'C:\\www\\uploads',
  '.\\uploads',
  'uploads\\*',
  'file:///srv/site/uploads',
  'uploads//*',
  'x/../uploads',
  '/srv/site/uploads/*.@(jpg|png|txt)',
];
const syntaxes = [
  '*.@(jpg|png|txt)',
  '*.(jpg|png|txt)',
  '*.+(jpg|png|txt)',
  '*.jpg|*.png|*.txt',
  '*.jpg, *.png, *.txt',
  'upload?(s)',
  '*.jpg;*.png;*.txt',
  '*.jpg *.png *.txt',
  '*.{jpg, png, txt}',
  '{*.jpg, *.png, *.txt}',
  '*.[jpg|png|txt]',
  '/srv/**/uploads',
  '“uploads”',
  "'uploads'",
  ' uploads',
  '{a.jpg,b.png,{1..3}.txt}',
];

test.each([
  ...['protect', 'exclude', 'fileExcludes'].flatMap((option) =>
    paths.map((each) => [option, each]),
  ),
  ...['protect', 'exclude'].flatMap((option) => syntaxes.map((each) => [option, each])),
  ['protect', '[[:alnum:]].*'],
  ['protect', '{/srv/site/uploads,/other}'],
  ['protect', 'uploads\nother'],
  ['prune', '/srv/site/uploads'],
  ['directoryExcludes', '/srv/site/up*'],
  ['exclude', '*.{jpg,png,txt}'],
  ['exclude', './uploads'],
])('%s %j refuses a deleting run, and its hint does what was meant', (option, pattern) => {
  const fs = disk();
  const before = readTreeSync(fs, '/');
  const message = refusalOf(() => deploy(fs, { [option]: pattern }));
  expect(readTreeSync(fs, '/')).toEqual(before);
  expect(deploy(fs, { [option]: hintIn(message) }).warnings).toEqual([]);
  expect(filesIn(fs, '/srv/site').sort()).toEqual(['index.html', ...PRECIOUS].sort());
});

test.each([
  ['protect', '*.!(html)', 'say it with'],
  ['protect', '!*.html', 'negates nothing'],
  ['protect', '\\.jpg$', 'a regular expression'],
  ['protect', '.*\\.jpg', 'a regular expression'],
  ['protect', '/\\.jpg$/', 'a regular expression'],
  ['protect', '*.*(jpg)', 'the nearest is "*.{,jpg*}"'],
  ['exclude', '!(index.html)', 'has a group'],
  ['protect', '{1..9999}.txt', 'a range'],
  ['protect', '{uploads,*.@(jpg|png)}', 'write "{uploads,*.{jpg,png}}"'],
  ['protect', '/home/me/other/x', "give the path below '/srv/site'"],
  ['protect', '/srv/site', 'write "*"'],
  ['protect', '/srv/site/not/there', 'write "/not/there"'],
  ['exclude', '!*.{jpg,png}', 'write "!*.jpg" and "!*.png"'],
  ['exclude', 'a[b', 'write "a\\[b"'],
])('%s %j is refused with %j', (option, pattern, words) => {
  expect(refusalOf(() => deploy(disk(), { [option]: pattern }))).toContain(words);
});

test.each([
  ['[slug].js', '\\[slug].js'],
  ['#a#', '\\#a#'],
])('exclude %j is pointed out only where a file has that name', (exclude, hint) => {
  expect(hintIn(refusalOf(() => deploy(disk({ [exclude]: '' }), { exclude })))).toEqual([hint]);
  expect(deploy(disk({ [exclude]: '' }), { exclude: hint }).deleted).toBe(5);
  expect(deploy(disk(), { exclude }).deleted).toBe(5);
});

test.each([
  'Live (1991)*',
  '*(1991)*',
  '!*',
  'nothing',
  '/nothing/here',
  '/var/cache',
  '/tmp',
  'site/nothing',
  'Crosby, Stills*',
  '\\[x\\]*',
  '\\*.html',
  'old\\ ',
  '~$*',
  '$RECYCLE.BIN/*',
  '**/site/uploads',
  '/srv/*/nothing',
  '/*/*/uploads',
  '.*.swp',
  'a;b',
  '*.[ch]',
])('the sound pattern %j may match nothing', (pattern) => {
  for (const option of ['protect', 'exclude', 'prune', 'fileExcludes']) {
    expect(deploy(disk(), { [option]: pattern }), option).toMatchObject({
      deleted: 5,
      warnings: [],
    });
  }
});

test.each(['!notes', 'photo+(1).jpg', 'a|b', '{1..3}', 'site/uploads', '/srv/site/uploads'])(
  '%j is sound where it matches as it stands',
  (protect) => {
    const path = protect.replace(/^\//, '');
    const fs = disk({ [path]: '' });
    expect(deploy(fs, { protect }).warnings).toEqual([]);
    expect(filesIn(fs, '/srv/site').sort()).toEqual(['index.html', path].sort());
  },
);

test('a backup of / may exclude its destination, even where another pattern does so first', () => {
  const options = { fs: disk(), deleteExtraneous: true };
  const copy = (more) => copyTreeSync('/', '/srv/site', { ...options, ...more });
  expect(hintIn(refusalOf(() => copy({ protect: '/srv/site/uploads' })))).toEqual(['/uploads']);
  expect(copy({ exclude: ['/srv', '/srv/site', '/srv/site/**'] }).warnings).toEqual([]);
});

test('a run that deletes nothing warns, and so do traverse and walk', () => {
  const fs = disk();
  const options = { fs, prune: '/srv/site/uploads' };
  const message = 'the pattern "/srv/site/uploads" is not spelt from the root; write "/uploads"';
  const warning = { code: 'IGNORED_FILTER', path: '/srv/site', message };
  expect(copyTreeSync('/srv/site', '/copy', options).warnings).toEqual([warning]);
  expect(traverseSync('/srv/site', options).warnings).toEqual([warning]);

  const onWarning = vi.fn();
  using emit = vi.spyOn(process, 'emitWarning').mockImplementation(() => {});
  filesIn(fs, '/srv/site', { ...options, onWarning });
  filesIn(fs, '/srv/site', options);
  expect(onWarning.mock.calls).toEqual([[warning]]);
  expect(emit.mock.calls).toMatchObject([[`/srv/site: ${message}`, { code: warning.code }]]);
});

test.each(['/uploads/', './uploads/'])(
  'the file filter %j means the files of that directory',
  (fileIncludes) => {
    expect(filesIn(disk({ 'x/uploads/c': '' }), '/srv/site', { fileIncludes })).toEqual(
      PRECIOUS.toSorted(),
    );
  },
);
