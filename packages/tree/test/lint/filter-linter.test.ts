import { copyTreeSync, readTreeSync, symlink, traverseSync, walkSync } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { expect, test, vi } from 'vitest';

const PROTECTED = ['uploads/a.jpg', 'uploads/b.png', 'uploads/2.txt'];
const site = Object.fromEntries([...PROTECTED, 'old.html'].map((path) => [path, '']));
const createFs = (more) =>
  memoryFs({
    'home/me/build/index.html': '',
    'srv/site': { ...site, ...more },
    'var/www': symlink('/srv/site'),
  });
const deploy = (fs, options) =>
  copyTreeSync('/home/me/build', '/srv/site', { fs, deleteExtraneous: true, ...options });
const filesIn = (fs, root, options) =>
  [...walkSync(root, { fs, types: ['file'], ...options })].map((e) => e.relativePath);

function lintErrorOf(act) {
  try {
    act();
  } catch (error) {
    expect(error.code).toBe('IGNORED_FILTER');
    return error.message;
  }
  throw new Error('The run did not throw');
}

/** Extracts the suggested patterns from a lint message. */
const suggestionsIn = (message) =>
  [.../(?:write|nearest is) (".*")$/.exec(message)[1].matchAll(/"(.*?)"(?: and |$)/g)].map(
    ([, each]) => each,
  );

const mistakenPaths = [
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
const foreignSyntax = [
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
    mistakenPaths.map((each) => [option, each]),
  ),
  ...['protect', 'exclude'].flatMap((option) => foreignSyntax.map((each) => [option, each])),
  ['protect', '[[:alnum:]].*'],
  ['protect', '{/srv/site/uploads,/other}'],
  ['protect', 'uploads\nother'],
  ['prune', '/srv/site/uploads'],
  ['directoryExcludes', '/srv/site/up*'],
  ['exclude', '*.{jpg,png,txt}'],
  ['exclude', './uploads'],
])(
  'the mistaken %s %j stops a deleting run, and the suggested pattern protects the files',
  (option, pattern) => {
    const fs = createFs();
    const before = readTreeSync(fs, '/');
    const message = lintErrorOf(() => deploy(fs, { [option]: pattern }));
    expect(readTreeSync(fs, '/')).toEqual(before);
    expect(deploy(fs, { [option]: suggestionsIn(message) }).warnings).toEqual([]);
    expect(filesIn(fs, '/srv/site').sort()).toEqual(['index.html', ...PROTECTED].sort());
  },
);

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
])(
  'the mistaken %s %j stops a deleting run with a message that contains %j',
  (option, pattern, fragment) => {
    expect(lintErrorOf(() => deploy(createFs(), { [option]: pattern }))).toContain(fragment);
  },
);

test.each([
  ['[slug].js', '\\[slug].js'],
  ['#a#', '\\#a#'],
])('the lint reports exclude %j only if a file has that literal name', (exclude, suggestion) => {
  expect(
    suggestionsIn(lintErrorOf(() => deploy(createFs({ [exclude]: '' }), { exclude }))),
  ).toEqual([suggestion]);
  expect(deploy(createFs({ [exclude]: '' }), { exclude: suggestion }).deleted).toBe(5);
  expect(deploy(createFs(), { exclude }).deleted).toBe(5);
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
])('the lint accepts the valid pattern %j although it matches nothing', (pattern) => {
  for (const option of ['protect', 'exclude', 'prune', 'fileExcludes']) {
    expect(deploy(createFs(), { [option]: pattern }), option).toMatchObject({
      deleted: 5,
      warnings: [],
    });
  }
});

test.each(['!notes', 'photo+(1).jpg', 'a|b', '{1..3}', 'site/uploads', '/srv/site/uploads'])(
  'the lint accepts the odd pattern %j if it matches an entry as written',
  (protect) => {
    const path = protect.replace(/^\//, '');
    const fs = createFs({ [path]: '' });
    expect(deploy(fs, { protect }).warnings).toEqual([]);
    expect(filesIn(fs, '/srv/site').sort()).toEqual(['index.html', path].sort());
  },
);

test('the lint lets a copy of / exclude its own destination, even if an earlier pattern covers it', () => {
  const options = { fs: createFs(), deleteExtraneous: true };
  const copy = (more) => copyTreeSync('/', '/srv/site', { ...options, ...more });
  expect(suggestionsIn(lintErrorOf(() => copy({ protect: '/srv/site/uploads' })))).toEqual([
    '/uploads',
  ]);
  expect(copy({ exclude: ['/srv', '/srv/site', '/srv/site/**'] }).warnings).toEqual([]);
});

test('a mistaken pattern causes only a warning in walk, traverse and a copy that does not delete', () => {
  const fs = createFs();
  const options = { fs, prune: '/srv/site/uploads' };
  const message = 'the pattern "/srv/site/uploads" is not relative to the root; write "/uploads"';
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
  'the file filter %j selects only the files below that top-level directory',
  (fileIncludes) => {
    expect(filesIn(createFs({ 'x/uploads/c': '' }), '/srv/site', { fileIncludes })).toEqual(
      PROTECTED.toSorted(),
    );
  },
);
