import { confineFs, overlayFs } from 'treeport';
import { mockFs } from 'treeport/testing';

const overlay = ({ fs, root }) => ({ fs: overlayFs(fs), root });
const mock = ({ fs, root }) => ({ fs: mockFs(fs), root });
const confined = ({ fs, root }) => ({ fs: confineFs(fs, root), root: '/' });
const quota = ({ fs, root }) => ({
  fs: confineFs(fs, root, { maxBytes: 9999, maxEntries: 99 }),
  root: '/',
});

const WRAPPERS = { overlay, mock, confined, quota };

/** Wraps a fixture in the adapters that a name such as `'overlay on confined'` lists. */
export function stack(name, fixture) {
  const wrap = (inner, wrapper) => WRAPPERS[wrapper](inner);
  return { ...fixture, ...name.split(' on ').reduceRight(wrap, fixture) };
}

export const STACKS = [
  ...Object.keys(WRAPPERS),
  'overlay on overlay',
  'overlay on quota',
  'confined on overlay',
  'confined on confined',
  'mock on overlay on mock on confined',
];
