// Bundled and run in Chromium by bundle.browser.release.test.ts.
import { copyTree, readTree, symlink } from 'treeport/core';
import { toNodeFs } from 'treeport/interop';
import { memoryFs } from 'treeport/memory';
import { createScribbler, createSummary } from 'treeport/writer';

globalThis.mirrorATree = async () => {
  const fs = memoryFs({
    src: { 'é.txt': 'text', d: { b: 'b' }, l: symlink('d') },
    dst: { old: '' },
  });
  const scribbler = createScribbler();
  const sessionSummary = createSummary({ scribbler });
  const options = { fs, deleteExtraneous: true, whatIf: true, sessionSummary };
  const { changes, commit } = await copyTree('/src', '/dst', options);
  await commit();
  const handle = await fs.open('/dst/streamed', 'w');
  await handle.write(new Uint8Array([104, 105]));
  await handle.close();
  const { promises } = toNodeFs(fs, { cwd: '/src' });
  await promises.appendFile('é.txt', '21', 'hex');
  return {
    throughFacade: await promises.readFile('é.txt', 'utf8'),
    changes: changes.map(({ kind, relativePath }) => `${kind} ${relativePath}`),
    tree: await readTree(fs, '/dst'),
    throughNodeApi: await fs.nodeApi.promises.readFile('dst/l/b', 'utf8'),
  };
};
