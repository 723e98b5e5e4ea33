// Commit scenarios that change the user id or working directory, and so need their own process.
import assert from 'node:assert/strict';
import nodeApi from 'node:fs';
import { confineFs, fromNodeFs, nodeFs, overlayFs, writeTreeSync } from 'treeport';
import { testDrive } from 'treeport/testing';
import { snapshot } from '@treeport/test-support/snapshot';

const [USER, OTHER] = [65534, 1234];
const snapshotOf = (fs, root) => snapshot(fs, root, { owners: true });
const chown = (path, id) => nodeFs.sync.setOwner(path, { uid: id, gid: id });

function become(id) {
  process.setgroups([]);
  process.setegid(id);
  process.seteuid(id);
}

const scenarios = {
  async root({ root, path }) {
    writeTreeSync(nodeFs, root, { conf: 'a', tool: 'a', home: { x: '' }, shared: {} });
    for (const name of ['conf', 'tool', 'home', 'home/x', 'shared']) chown(path(name), OTHER);
    nodeFs.sync.chmod(path('tool'), 0o4755);
    nodeFs.sync.chmod(path('shared'), 0o2775);
    for (const [round, base] of [nodeFs, fromNodeFs(nodeApi)].entries()) {
      const fs = overlayFs(base);
      for (const name of ['conf', 'tool']) await fs.writeFile(path(name), `b${round}`);
      await fs.rename(path(round ? 'moved' : 'home'), path(round ? 'home' : 'moved'));
      if (round === 0) await fs.writeFile(path('shared/new'), '');
      const overlayView = snapshotOf(fs, root);
      await fs.commit();
      assert.deepEqual(snapshotOf(nodeFs, root), overlayView);
      assert.equal(overlayView['/tool'], `file 4755 ${OTHER}:${OTHER} x1 b${round}`);
      assert.equal(overlayView['/shared/new'], `file 644 0:${OTHER} x1 `);
    }
  },

  async foreignFile({ root, path }) {
    writeTreeSync(nodeFs, root, { mine: 'old', theirs: 'old' });
    for (const name of ['', 'mine']) chown(path(name), USER);
    nodeFs.sync.chmod(path('theirs'), 0o666);
    const before = snapshotOf(nodeFs, root);
    become(USER);
    const fs = overlayFs(nodeFs);
    for (const name of ['mine', 'theirs']) await fs.writeFile(path(name), 'new');
    await assert.rejects(fs.commit(), { code: 'EPERM', path: path('theirs'), reason: /user 0/ });
    assert.deepEqual(snapshotOf(nodeFs, root), before);
  },

  async foreignDirectory({ root, path }) {
    writeTreeSync(nodeFs, root, { project: { a: '', dist: { out: '' }, shut: { key: '' } } });
    nodeFs.sync.chmod(path('project/shut'), 0o700);
    for (const name of ['', 'project', 'project/a']) chown(path(name), USER);
    const before = snapshotOf(nodeFs, path('project'));
    become(USER);
    const fs = overlayFs(nodeFs);
    await fs.rename(path('project'), path('renamed'));
    assert.ok(fs.changes().some((change) => change.path === path('renamed/dist/out')));
    await fs.commit();
    process.seteuid(0);
    assert.deepEqual(snapshotOf(nodeFs, path('renamed')), before);
  },

  async workingDirectory({ root, path }) {
    writeTreeSync(nodeFs, root, { box: { inside: '' }, outside: '' });
    for (const base of [nodeFs, { ...nodeFs, sync: undefined }]) {
      process.chdir(path('box'));
      const box = confineFs(base, '.');
      process.chdir(root);
      assert.deepEqual(await box.readdir('/'), [{ name: 'inside', type: 'file' }]);
    }
  },
};

await using drive = await testDrive({}, { backend: 'disk' });
nodeFs.sync.chmod(`${drive.root}/..`, 0o755);
const own = process.geteuid();
try {
  await scenarios[process.argv[2]](drive);
} finally {
  process.seteuid(own);
}
console.log('passed');
