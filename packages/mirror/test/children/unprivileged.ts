// Runs one scenario as an unprivileged user, with the async and the sync API.
import assert from 'node:assert/strict';
import { copyTree, copyTreeSync, file, writeTreeSync } from 'treeport';
import { testDrive } from 'treeport/testing';
import { dropPrivileges } from '@treeport/test-support/child';
import { snapshot } from '@treeport/test-support/snapshot';

const scenarios = {
  async readOnly({ fs, path }, copy) {
    const writeSource = (text) => {
      writeTreeSync(fs, path('src'), { 'd/new': file(text, { mode: 0o444 }) });
      fs.sync.rename(path('src/d/new'), path('src/d/f'));
      fs.sync.chmod(path('src/d'), 0o555);
    };
    const snapshotOf = (name) => snapshot(fs, path(name), { times: true });
    writeSource('one');
    await copy({});
    assert.deepEqual(snapshotOf('dst'), snapshotOf('src'));
    for (const [text, whatIf] of [
      ['three', false],
      ['eleven', true],
    ]) {
      fs.sync.chmod(path('src/d'), 0o755);
      writeSource(text);
      await (await copy({ whatIf })).commit?.();
      assert.equal(snapshotOf('dst')['/d/f'].split(' ').at(-1), text);
      assert.deepEqual(snapshotOf('dst'), snapshotOf('src'));
    }
  },

  async unreadable({ fs, root, path, tree }, copy) {
    writeTreeSync(fs, root, {
      'src/unreadable/a': '',
      'dst/unreadable/precious': '',
      'dst/extra': '',
    });
    fs.sync.chmod(path('src/unreadable'), 0);
    const resultOf = (whatIf) => copy({ deleteExtraneous: true, whatIf }).catch((e) => e.result);
    const failure = { path: path('src/unreadable'), operation: 'readdir', code: 'EACCES' };
    const failures = [{ ...failure, message: 'permission denied' }];
    assert.deepEqual((await resultOf(true)).failures, failures);
    assert.deepEqual((await resultOf(false)).failures, failures);
    fs.sync.chmod(path('src/unreadable'), 0o755);
    assert.deepEqual((await tree()).dst, { unreadable: { precious: '' } });
  },

  async unwritable({ fs, root, path }, copy) {
    writeTreeSync(fs, root, { 'src/a': '' });
    fs.sync.chmod(root, 0o555);
    for (const whatIf of [true, false]) {
      const { failures } = await copy({ whatIf, errorAction: 'continue' });
      assert.deepEqual(
        failures.map((each) => [each.code, each.path]),
        [['EACCES', path('dst')]],
      );
    }
  },
};

dropPrivileges();
for (const copy of [copyTree, copyTreeSync]) {
  await using drive = await testDrive({}, { backend: 'disk' });
  const run = async (options) => copy(drive.path('src'), drive.path('dst'), options);
  await scenarios[process.argv[2]](drive, run);
}
console.log('passed');
