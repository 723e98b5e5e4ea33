// Differential testing: runs random calls on the real disk and on a stack of adapters, and
// compares.
import assert from 'node:assert/strict';
import { mkdtempSync, realpathSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { confineFs, createNodeFs, nodeFs, overlayFs, removeTreeSync } from 'treeport';
import { memoryFs } from 'treeport/memory';
import { hasKernelDependentErrno } from './kernels.ts';
import { applyCall, operations } from './random-calls.ts';
import { seeded } from './seeded.ts';
import { snapshot } from './snapshot.ts';
import fc from 'fast-check';

const ALL = { times: true, owners: true };

function confinedDisk(spare) {
  nodeFs.sync.mkdir(spare);
  return confineFs(nodeFs, spare, { maxBytes: 1e6 });
}

/** Each returns the adapter under test and, for an overlay, its base. */
export const stacks = {
  'the disk': () => ({ fs: nodeFs }),
  'the disk on the thread pool': () => ({ fs: createNodeFs({ neverBlock: true }) }),
  memory: () => ({ fs: memoryFs() }),
  'a confined disk': (spare) => ({ fs: confinedDisk(spare) }),
  'confined memory': () => ({ fs: confineFs(memoryFs({ jail: {} }), '/jail') }),
  'a confined overlay': () => ({ fs: confineFs(overlayFs(memoryFs({ jail: {} })), '/jail') }),
  'an overlay on the disk': () => ({ base: nodeFs }),
  'an overlay on memory': () => ({ base: memoryFs() }),
  'an overlay on a confined disk': (spare) => ({ base: confinedDisk(spare) }),
  'an overlay on an overlay': () => ({ base: overlayFs(memoryFs()) }),
};

/** Runs random calls on the disk and on a stack, and compares every result and the final trees. */
export async function checkAgainstDisk(makeStack, runs, { modes, overlayModes = modes } = {}) {
  const calls = (modes) => fc.array(operations({ modes }), { maxLength: 40, size: 'max' });
  const scratch = realpathSync(mkdtempSync(`${tmpdir()}/treeport-`));
  const top = `${scratch}/top`;
  // A random symlink may point a few levels above the root, so those levels are empty padding.
  const root = `${top}/1/2/3/4/5/6`;
  const spare = `${scratch}/spare`;

  async function property(earlier, later, isSync) {
    const reset = () => [top, spare].forEach((path) => removeTreeSync(nodeFs, path));
    reset();
    nodeFs.sync.mkdir(root, { recursive: true });
    const before = await applyCallsOnDisk(root, earlier);
    const after = await applyCallsOnDisk(root, later);
    const expectedTree = snapshot(nodeFs, top, { owners: true });
    reset();

    const { base, fs: plain = base } = makeStack(spare);
    plain.sync.mkdir(root, { recursive: true });
    await replay(isSync ? plain.sync : plain, root, before);
    const untouched = base && snapshot(base, top, ALL);
    const fs = base ? overlayFs(base) : plain;
    await replay(isSync ? fs.sync : fs, root, after);
    assert.deepEqual(snapshot(fs, top, { owners: true }), expectedTree);
    if (!base) return;

    assert.deepEqual(snapshot(base, top, ALL), untouched);
    const shown = snapshot(fs, top, ALL);
    assertChangesExplain(fs.changes(), top, untouched, expectedTree);
    await (isSync ? fs.commitSync() : fs.commit());
    assert.deepEqual(withSetTimes(snapshot(base, top, ALL), shown), withSetTimes(shown, shown));
    assert.deepEqual(fs.changes(), []);
  }

  const isOverlay = 'base' in makeStack(spare);
  const earlier = calls(isOverlay ? overlayModes : modes);
  try {
    await fc.assert(fc.asyncProperty(earlier, calls(modes), fc.boolean(), property), seeded(runs));
  } finally {
    removeTreeSync(nodeFs, scratch);
  }
}

export async function applyCallsOnDisk(root, calls) {
  const played = [];
  for (const call of calls) {
    const paths = call.filter((arg) => typeof arg === 'string' && arg.startsWith('@'));
    if (!paths.every((path) => staysInside(root, path))) continue;
    const onDisk = paths.map((path) => root + path.slice(1));
    if (call[0] === 'rename' && hasKernelDependentErrno(...onDisk)) continue;
    // libc's realpath, unlike the kernel, accepts `.` and `..` without search permission.
    const reference =
      call[0] === 'realpath' && (await applyCall(nodeFs.sync, root, ['stat', call[1]]));
    if (reference.code !== 'EACCES') {
      played.push({ call, answer: await applyCall(nodeFs.sync, root, call) });
    }
  }
  return played;
}

export function staysInside(root, path) {
  const names = path.split('/').slice(1);
  return names.every((_, index) => {
    try {
      return nodeFs.sync.realpath([root, ...names.slice(0, index + 1)].join('/')).startsWith(root);
    } catch {
      return true;
    }
  });
}

async function replay(port, root, played) {
  for (const { call, answer } of played) {
    assert.deepEqual({ call, answer: await applyCall(port, root, call) }, { call, answer });
  }
}

/** Drops the mtime of each directory that was just modified: a commit leaves that to the base. */
export function withSetTimes(tree, shown) {
  const wasJustChanged = (path) => /^directory \d+ @(?!1000000000000)\d{13}/.test(shown[path]);
  const strip = ([path, text]) => [path, wasJustChanged(path) ? text.replace(/ @\d+/, '') : text];
  return Object.fromEntries(Object.entries(tree).map(strip));
}

/** Every path that differs is listed, and every create and delete is a real one. */
function assertChangesExplain(changes, top, before, after) {
  const isHidden = (tree) => Object.values(tree).some((text) => text.endsWith('closed'));
  if (isHidden(before) || isHidden(after)) return;
  const paths = new Set(Object.keys(before));
  for (const { kind, path } of changes) {
    const relative = path.slice(top.length);
    assert.equal(paths.has(relative), kind !== 'create', `${kind} ${path}`);
    if (kind === 'delete') paths.delete(relative);
    else paths.add(relative);
  }
  assert.deepEqual([...paths].sort(), Object.keys(after).sort());
  const listed = new Set(changes.map(({ path }) => path.slice(top.length)));
  for (const path of paths) {
    if (!listed.has(path))
      assert.equal(...[before, after].map((tree) => tree[path].replace(/ @-?\d+| x\d+/g, '')));
  }
}
