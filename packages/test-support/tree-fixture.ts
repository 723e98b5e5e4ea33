// The fixture and result helpers for tests of walk, traverse and mirror.
import * as treeport from 'treeport/core';
import { mockFs, testDrive } from 'treeport/testing';
import { describe, onTestFinished } from 'vitest';
import { snapshot } from './snapshot.ts';

async function collect(entries) {
  const all = [];
  for await (const entry of entries) all.push(entry);
  return all;
}

/**
 * Defines the tests once for the async API and once for the sync one. The callback's argument
 * writes a tree on this project's backend, and returns the tree functions bound to its `src` and
 * `dst`.
 */
export function describeSyncAndAsync(defineTests) {
  describe.each([
    ['async', ''],
    ['sync', 'Sync'],
  ])('%s API', (_, suffix) =>
    defineTests(async (tree) => {
      const drive = await testDrive(tree, { backend: process.env.TREEPORT_BACKEND });
      onTestFinished(() => drive.dispose());
      const fs = mockFs(drive.fs);
      const [src, dst] = [drive.path('src'), drive.path('dst')];
      const mirrorWith =
        (name) =>
        async (options, from = src, to = dst) =>
          treeport[name + suffix](from, to, { fs, ...options });
      const entries = (options, root = src) => treeport[`walk${suffix}`](root, { fs, ...options });
      return {
        drive,
        fs,
        src,
        dst,
        path: drive.path,
        entries,
        walk: async (...args) => collect(entries(...args)),
        traverse: async (options, root = src) =>
          treeport[`traverse${suffix}`](root, { fs, ...options }),
        mirror: mirrorWith('mirror'),
        copy: mirrorWith('copyTree'),
        tree: (name = 'dst') => treeport.readTree(drive.fs, drive.path(name)),
        stat: (name) => drive.fs.sync.lstat(drive.path(name)),
        write: (more) => treeport.writeTree(drive.fs, drive.root, more),
        snapshot: (name = '') => snapshot(drive.fs, drive.path(name), { times: true }),
      };
    }),
  );
}

export const relativePaths = (items) => items.map(({ relativePath }) => relativePath);

const SIGNS = { create: '+', update: '~', delete: '-' };

/** A result's changes in short: `+ a.txt`, `~ b.txt size`, `- old`. */
export const changeSummary = ({ changes }) =>
  changes.map(({ kind, relativePath, reason }) =>
    [SIGNS[kind], relativePath, reason].filter(Boolean).join(' '),
  );

const READS = ['readdir', 'stat', 'lstat', 'realpath', 'readlink', 'access', 'capabilities'];

/** The operations that a mock has recorded, other than listings and metadata reads. */
export const nonMetadataCalls = (fs) =>
  fs
    .calls()
    .map(({ operation }) => operation)
    .filter((operation) => !READS.includes(operation));
