// Stacks of wrappers, on which the adapter contract must hold.
import { confineFs, mountFs, overlayFs } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { mockFs } from 'treeport/testing';

const overlay = ({ fs, root }) => ({ fs: overlayFs(fs), root });
const mock = ({ fs, root }) => ({ fs: mockFs(fs), root });
const confined = ({ fs, root }) => ({ fs: confineFs(fs, root), root: '/' });
const quota = ({ fs, root }) => ({
  fs: confineFs(fs, root, { maxBytes: 9999, maxEntries: 99 }),
  root: '/',
});
const rules = ({ fs, root }) => ({
  fs: confineFs(fs, root, { hide: ['.env', '*.tmp'], readOnly: ['.git'] }),
  root: '/',
});
const mounted = ({ fs, root }) => ({
  fs: mountFs({ '/': memoryFs(), '/mnt/x': confineFs(fs, root) }),
  root: '/mnt/x',
});

const WRAPPERS = { overlay, mock, confined, quota, rules, mounted };

/** Wraps a fixture in the adapters that a name such as `'overlay on confined'` lists. */
export function stack(name, fixture) {
  const wrap = (inner, wrapper) => WRAPPERS[wrapper](inner);
  return { ...fixture, ...name.split(' on ').reduceRight(wrap, fixture) };
}

export const STACKS = [
  'overlay',
  'mock',
  'confined',
  'quota',
  'mounted on rules',
  'overlay on overlay',
  'overlay on quota',
  'overlay on mounted on rules',
  'confined on overlay',
  'confined on confined',
  'mock on overlay on mock on confined',
];
