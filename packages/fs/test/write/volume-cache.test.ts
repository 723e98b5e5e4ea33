import { memoryFs } from 'treeport/memory';
import { expect, test } from 'vitest';
import { intercept } from '@treeport/test-support/adapters';
import { toTaskFs } from '../../src/task/task-fs.ts';
import { runSync } from '../../src/task/task.ts';
import { VolumeCache } from '../../src/write/volume-cache.ts';

/** A cache over one device that declares `declared`, and whose directory `/locked` is unwritable. */
function setUp(declared) {
  const base = memoryFs({ a: {}, b: {}, locked: {} });
  const asked = [];
  const fs = intercept(base, (name, args, call) => {
    if (name === 'capabilities') return (asked.push(args[0]), declared);
    if (args[0].startsWith('/locked/')) throw Object.assign(new Error(), { code: 'EACCES' });
    return call(...args);
  });
  const cache = new VolumeCache({ fs, io: toTaskFs(fs) });
  const at = (path) => runSync(cache.at(path, base.sync.stat(path)));
  return { base, asked, at, probe: (path) => runSync(cache.probe(at(path), path)) };
}

test('VolumeCache asks once per device, and drops the operations that the volume lacks', () => {
  const { asked, at } = setUp({ modeBits: 0, timeStepMs: Infinity });
  expect(at('/a')).toBe(at('/b'));
  expect(asked).toEqual(['/a']);
  expect(at('/a')).toMatchObject({
    needsProbe: false,
    io: { chmod: undefined, setMtime: undefined },
  });
});

test('VolumeCache asks for each directory where case sensitivity may differ between them', () => {
  const { asked, at } = setUp({ ignoresCase: true });
  at('/a');
  at('/b');
  expect(asked).toEqual(['/a', '/b']);
});

test('a probe completes the capabilities of the whole device, and leaves no file behind', () => {
  const { base, at, probe } = setUp({});
  expect(probe('/locked')).toBeUndefined();
  expect(at('/a').needsProbe).toBe(true);
  probe('/a');
  expect(at('/b')).toMatchObject({
    needsProbe: false,
    capabilities: { modeBits: 0o7777, timeStepMs: 1 },
  });
  expect(base.sync.readdir('/a')).toEqual([]);
});
