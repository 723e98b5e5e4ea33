import { expect, test } from 'vitest';
import { permissionFlags } from '../src/node-flags.ts';

test('permissionFlags picks the flag for each Node version, and rejects unsupported versions', () => {
  const flags = ['v20.19.0', 'v22.12.0', 'v22.13.0', 'v23.4.0', 'v24.0.0'].map(
    (each) => permissionFlags(each)[0],
  );
  expect(flags.map((flag) => flag === '--permission')).toEqual([false, false, true, false, true]);
  for (const version of ['v20.18.3', 'v21.7.0', '1.2.0']) {
    expect(() => permissionFlags(version)).toThrow('A preview needs Node 20.19');
  }
});
