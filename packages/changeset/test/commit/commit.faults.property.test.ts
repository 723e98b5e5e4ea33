import fc from 'fast-check';
import { FileSystemError, overlayFs } from 'treeport/core';
import { memoryFs } from 'treeport/memory';
import { describe, expect, test } from 'vitest';
import { firstReleaseAdapter, intercept } from '@treeport/test-support/adapters';
import { withSetTimes } from '@treeport/test-support/against-disk';
import { renameHeavyCall, writeDenseTree } from '@treeport/test-support/dense-tree';
import { applyCall } from '@treeport/test-support/random-calls';
import { seeded } from '@treeport/test-support/seeded';
import { snapshot } from '@treeport/test-support/snapshot';

const calls = fc.array(renameHeavyCall({ modes: [0o700, 0o755, 0o555, 0o750] }), {
  maxLength: 30,
  size: 'max',
});
const snapshotOf = (fs) => snapshot(fs, '/top', { times: true, owners: true });

/** Applies the calls to an overlay whose base passes each call of the commit through `watch`. */
async function prepare(callList, hasLinks, watch) {
  const store = memoryFs({}, { now: () => 1.7e12 });
  const plain = hasLinks ? store : firstReleaseAdapter(store);
  writeDenseTree(plain, '/top');
  let isCommitting = false;
  const fs = overlayFs(
    intercept(plain, (name, args, call) =>
      isCommitting ? watch(name, args, call) : call(...args),
    ),
  );
  for (const call of callList) {
    if (fs.sync[call[0]]) await applyCall(fs.sync, '/top', call);
  }
  const [old, overlayView] = [snapshotOf(store), snapshotOf(fs)];
  function commit() {
    isCommitting = true;
    try {
      fs.commitSync();
    } catch (error) {
      return error;
    } finally {
      isCommitting = false;
    }
  }
  const isNew = () =>
    expect(withSetTimes(snapshotOf(store), overlayView)).toEqual(
      withSetTimes(overlayView, overlayView),
    );
  return { store, fs, old, overlayView, commit, isNew };
}

describe.each([
  ['with hard links', true],
  ['with only the operations of the first release', false],
])('a commit on a base %s', (_, hasLinks) => {
  test('leaves everything old or everything new after a fault at any call, before or after its effect', () =>
    fc.assert(
      fc.asyncProperty(calls, fc.boolean(), async (callList, isAfter) => {
        for (let n = 1; ; n++) {
          let count = 0;
          const fixture = await prepare(callList, hasLinks, (name, args, call) => {
            if (++count !== n) return call(...args);
            if (isAfter) call(...args);
            throw new FileSystemError('EIO', name, args[0]);
          });
          const error = fixture.commit();
          const isLast = count < n;
          if (error) {
            expect(error, `call ${n}`).toMatchObject({
              code: 'EIO',
              message: expect.not.stringContaining('.treeport'),
            });
            expect(snapshotOf(fixture.store), `call ${n}`).toEqual(fixture.old);
            expect(snapshotOf(fixture.fs)).toEqual(fixture.overlayView);
            expect(fixture.commit()).toBeUndefined();
          }
          fixture.isNew();
          if (isLast) break;
        }
      }),
      seeded(10),
    ));

  test('never leaves a file partial, missing from its path, or only under a .tmp name', () =>
    fc.assert(
      fc.asyncProperty(calls, async (callList) => {
        const snapshots = [];
        let movesDirectory = false;
        const fixture = await prepare(callList, hasLinks, (name, args, call) => {
          const value = call(...args);
          if (name === 'rename')
            movesDirectory ||= fixture.store.sync.lstat(args[1]).type === 'directory';
          snapshots.push(snapshot(fixture.store, '/top'));
          return value;
        });
        const [old, overlayView] = [snapshot(fixture.store, '/top'), snapshot(fixture.fs, '/top')];
        expect(fixture.commit()).toBeUndefined();
        fixture.isNew();

        const contentOf = (text) =>
          text?.startsWith('directory') ? undefined : text?.replace(/^file \d+ /, '');
        const contents = (tree) => new Set(Object.values(tree).map(contentOf));
        const wanted = [...contents(old)].filter(
          (content) => contents(overlayView).has(content) && /^[abc]+$/.test(content ?? ''),
        );
        for (const now of snapshots) {
          const withoutStaleTemps = Object.entries(now).filter(
            ([path]) => !/\.treeport-[^/]*\.tmp/.test(path),
          );
          for (const [, text] of withoutStaleTemps.filter(
            ([path]) => !path.includes('.treeport-'),
          )) {
            expect([...contents(old), ...contents(overlayView)]).toContain(contentOf(text));
          }
          expect([...contents(Object.fromEntries(withoutStaleTemps))]).toEqual(
            expect.arrayContaining(wanted),
          );
          for (const path of movesDirectory ? [] : Object.keys(old)) {
            const versions = [old[path], overlayView[path]].map(contentOf);
            if (!versions.includes(undefined))
              expect(versions, path).toContain(contentOf(now[path]));
          }
        }
      }),
      seeded(60),
    ));
});
