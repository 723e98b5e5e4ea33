// Checks for the dual-package hazard: the ES module build and the CommonJS build are loaded in one
// process, and each must accept the other's file systems, errors and writers.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';

const ENTRIES = ['treeport', 'treeport/memory', 'treeport/testing', 'treeport/writer'];
const esModules = Object.assign({}, ...(await Promise.all(ENTRIES.map((name) => import(name)))));
const commonJs = Object.assign({}, ...ENTRIES.map(createRequire(import.meta.url)));
assert.notEqual(esModules.TreeportError, commonJs.TreeportError);

await checkInterop(esModules, commonJs);
await checkInterop(commonJs, esModules);
console.log('both ways');

async function checkInterop(producer, consumer) {
  const fs = producer.mockFs(producer.memoryFs({ 'src/a': producer.file('a'), 'src/b': 'b' }));
  await assert.rejects(fs.stat('/missing'), consumer.FileSystemError);
  await assert.rejects(producer.copyTree('/src', '/src', { fs }), (error) => {
    return error instanceof consumer.TreeportError && !(error instanceof consumer.FileSystemError);
  });
  class Mine extends consumer.TreeportError {}
  assert.equal(new producer.TreeportError('X', 'x') instanceof Mine, false);
  assert.equal(new Mine('X', 'x') instanceof Mine, true);

  // Without `sync`, these calls fail if one build mistakes the other's async run for a sync one.
  const base = { ...fs, sync: undefined };
  const overlay = producer.overlayFs(producer.confineFs(base, '/', { readOnly: ['kept'] }));
  await consumer.copyTree('/src', '/dst', { fs: overlay.fs });
  await consumer.savePlan(fs, '/plan', overlay);
  await (await consumer.loadPlan(fs, '/plan', base)).commit();
  assert.deepEqual(await consumer.readTree(fs, '/dst'), { a: 'a', b: 'b' });
  await assert.rejects(overlay.commit(), consumer.ConflictError);

  const readOnlyOverlay = consumer.overlayFs(producer.confineFs(base, '/', { readOnly: ['kept'] }));
  await assert.rejects(readOnlyOverlay.fs.writeFile('/kept', ''), { code: 'EROFS' });

  fs.mock('rename', { throws: 'EIO' });
  await assert.rejects(producer.copyTree('/src', '/other', { fs }), consumer.IncompleteError);

  assert.throws(() => producer.createKrayon({ theme: 'none such' }), consumer.WriterError);
  const { krayon, text } = producer.captureWriter();
  consumer.createScribbler({ krayon }).text('shared').flush();
  assert.equal(text(), 'shared');
}
