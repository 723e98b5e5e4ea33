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
const look = (fs) => snapshot(fs, '/top', { times: true, owners: true });

/** Holds the calls back on a fresh base, which passes each call of the commit through `watch`. */
async function prepare(played, hasLinks, watch) {
  const store = memoryFs({}, { now: () => 1.7e12 });
  const plain = hasLinks ? store : firstReleaseAdapter(store);
  writeDenseTree(plain, '/top');
  let isCommitting = false;
  const fs = overlayFs(
    intercept(plain, (name, args, call) =>
      isCommitting ? watch(name, args, call) : call(...args),
    ),
  );
  for (const call of played) {
    if (fs.sync[call[0]]) await applyCall(fs.sync, '/top', call);
  }
  const [old, shown] = [look(store), look(fs)];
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
  const isNew = () => expect(withSetTimes(look(store), shown)).toEqual(withSetTimes(shown, shown));
  return { store, fs, old, shown, commit, isNew };
}

describe.each([
  ['with hard links', true],
  ['of the first release', false],
])('on a base %s', (_, hasLinks) => {
  test('a fault at any call of a commit, before or after its effect, leaves all old or all new', () =>
    fc.assert(
      fc.asyncProperty(calls, fc.boolean(), async (played, isAfter) => {
        for (let n = 1; ; n++) {
          let count = 0;
          const t = await prepare(played, hasLinks, (name, args, call) => {
            if (++count !== n) return call(...args);
            if (isAfter) call(...args);
            throw new FileSystemError('EIO', name, args[0]);
          });
          const error = t.commit();
          const isLast = count < n;
          if (error) {
            expect(error, `call ${n}`).toMatchObject({
              code: 'EIO',
              message: expect.not.stringContaining('.treeport'),
            });
            expect(look(t.store), `call ${n}`).toEqual(t.old);
            expect(look(t.fs)).toEqual(t.shown);
            expect(t.commit()).toBeUndefined();
          }
          t.isNew();
          if (isLast) break;
        }
      }),
      seeded(10),
    ));

  test('at no moment of a commit is a file half made, out of its place, or left to be cleared', () =>
    fc.assert(
      fc.asyncProperty(calls, async (played) => {
        const moments = [];
        let movesDirectory = false;
        const t = await prepare(played, hasLinks, (name, args, call) => {
          const value = call(...args);
          if (name === 'rename')
            movesDirectory ||= t.store.sync.lstat(args[1]).type === 'directory';
          moments.push(snapshot(t.store, '/top'));
          return value;
        });
        const [old, shown] = [snapshot(t.store, '/top'), snapshot(t.fs, '/top')];
        expect(t.commit()).toBeUndefined();
        t.isNew();

        const contentOf = (text) =>
          text?.startsWith('directory') ? undefined : text?.replace(/^file \d+ /, '');
        const contents = (tree) => new Set(Object.values(tree).map(contentOf));
        const wanted = [...contents(old)].filter(
          (content) => contents(shown).has(content) && /^[abc]+$/.test(content ?? ''),
        );
        for (const now of moments) {
          const lasting = Object.entries(now).filter(
            ([path]) => !/\.treeport-[^/]*\.tmp/.test(path),
          );
          for (const [, text] of lasting.filter(([path]) => !path.includes('.treeport-'))) {
            expect([...contents(old), ...contents(shown)]).toContain(contentOf(text));
          }
          expect([...contents(Object.fromEntries(lasting))]).toEqual(
            expect.arrayContaining(wanted),
          );
          for (const path of movesDirectory ? [] : Object.keys(old)) {
            const versions = [old[path], shown[path]].map(contentOf);
            if (!versions.includes(undefined))
              expect(versions, path).toContain(contentOf(now[path]));
          }
        }
      }),
      seeded(60),
    ));
});
