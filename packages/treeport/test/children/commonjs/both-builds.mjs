import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const ENTRIES = ['treeport', 'treeport/memory', 'treeport/testing', 'treeport/writer'];
const modules = Object.assign({}, ...(await Promise.all(ENTRIES.map((name) => import(name)))));
const commonJs = Object.assign({}, ...ENTRIES.map(createRequire(import.meta.url)));
assert.notEqual(modules.TreeportError, commonJs.TreeportError);

await pass(modules, commonJs);
await pass(commonJs, modules);
console.log('both ways');

async function pass(maker, taker) {
  const fs = maker.mockFs(maker.memoryFs({ 'src/a': maker.file('a'), 'src/b': 'b' }));
  await assert.rejects(fs.stat('/missing'), taker.FileSystemError);
  await assert.rejects(maker.copyTree('/src', '/src', { fs }), (error) => {
    return error instanceof taker.TreeportError && !(error instanceof taker.FileSystemError);
  });
  class Mine extends taker.TreeportError {}
  assert.equal(new maker.TreeportError('X', 'x') instanceof Mine, false);
  assert.equal(new Mine('X', 'x') instanceof Mine, true);

  // With no `sync`, a task that took itself for a sync one would fail.
  const base = { ...fs, sync: undefined };
  const held = maker.overlayFs(maker.confineFs(base, '/', { readOnly: ['kept'] }));
  await taker.copyTree('/src', '/dst', { fs: held.fs });
  await taker.savePlan(fs, '/plan', held);
  await (await taker.loadPlan(fs, '/plan', base)).commit();
  assert.deepEqual(await taker.readTree(fs, '/dst'), { a: 'a', b: 'b' });
  await assert.rejects(held.commit(), taker.ConflictError);

  const above = taker.overlayFs(maker.confineFs(base, '/', { readOnly: ['kept'] }));
  await assert.rejects(above.fs.writeFile('/kept', ''), { code: 'EROFS' });

  fs.mock('rename', { throws: 'EIO' });
  await assert.rejects(maker.copyTree('/src', '/other', { fs }), taker.IncompleteError);

  assert.throws(() => maker.createKrayon({ theme: 'none such' }), taker.WriterError);
  const { krayon, text } = maker.captureWriter();
  taker.createScribbler({ krayon }).text('shared').flush();
  assert.equal(text(), 'shared');
}
