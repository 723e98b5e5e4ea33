import nodeApi from 'node:fs';
import { copyTree, mirror, traverse, walk } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';
import { expect, test } from 'vitest';

test.each([
  [{ copyFile: true }, 'unknown option "copyFile" (did you mean "copyFiles"?)'],
  [{ banana: 1 }, /unknown option "banana"$/],
  [{ depth: -1 }, 'option "depth" must be a whole number, 0 or more, but got -1'],
  [{ depth: '2' }, 'but got "2"'],
  [{ concurrency: 0 }, 'option "concurrency" must be a whole number, 1 or more'],
  [{ overwrite: 'yes' }, "must be one of 'changed', 'newer', 'always', 'never'"],
  [{ preserve: { time: false } }, 'unknown option "time" (did you mean "times"?) in "preserve"'],
  [{ preserve: true }, 'option "preserve" must be an object, but got true'],
  [{ prune: /x/ }, 'must be patterns or a function, but got a regular expression'],
  [{ fileIncludes: [1] }, 'must be a pattern or an array of patterns, but got an array'],
  [{ visit: {} }, 'must be a function, but got an object'],
  [{ signal: new AbortController() }, 'must be an AbortSignal'],
  [{ hoist: () => {}, whatIf: 1 }, /"hoist" must be true or false, but got a function; .*"whatIf"/],
  [{ destinationFs: nodeApi }, 'wrap an object like node:fs in fromNodeFs'],
  [{ destinationFs: { readdir() {} } }, 'this one lacks stat, lstat'],
  [{ destinationFs: 'disk' }, 'such as nodeFs or memoryFs()'],
])(
  'mirror rejects the options %o by name, before any file-system call',
  async (options, message) => {
    const fs = mockFs(memoryFs({ src: {} }));
    const running = mirror('/src', '/dst', { fs, ...options });
    await expect(running).rejects.toThrow(message);
    await expect(running).rejects.toMatchObject({ code: 'INVALID_OPTIONS' });
    expect(fs.calls()).toEqual([]);
  },
);

test('traverse and walk reject options that are not an object', async () => {
  await expect(traverse('/', () => {})).rejects.toThrow('the options must be an object');
  await expect(walk('/', null).next()).rejects.toThrow('the options must be an object');
});

test('an option set to undefined takes its default', async () => {
  const options = { fs: memoryFs({ src: { a: '' } }), copyFiles: undefined, depth: undefined };
  expect(await copyTree('/src', '/dst', options)).toMatchObject({ copied: 1 });
});
