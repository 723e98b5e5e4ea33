// The tree and the changes that `fixtures/format-1.plan` was saved from.
import { file, removeTree, symlink } from 'treeport/core';

export const EVERY_KIND = {
  edited: 'old\n',
  gone: { deep: { file: 'gone' } },
  latest: symlink('renamed'),
  left: 'left',
  renamed: { kept: file('kept', { mode: 0o600 }), touched: 'before' },
  right: 'right',
  script: '#!/bin/sh',
  'was-file': 'file',
};

export async function editEveryWay(fs) {
  await fs.writeFile('/caf\udce9', Uint8Array.of(255, 0));
  await fs.writeFile('/edited', 'new\n');
  for (const path of ['/gone', '/latest', '/was-file']) await removeTree(fs, path);
  await fs.symlink('moved', '/latest');
  await fs.rename('/left', '/spare');
  await fs.rename('/right', '/left');
  await fs.rename('/spare', '/right');
  await fs.mkdir('/made', { mode: 0o700 });
  await fs.writeFile('/made/one', 'twin');
  await fs.setMtime('/made/one', 1e12);
  await fs.link('/made/one', '/made/two');
  await fs.rename('/renamed', '/moved');
  await fs.writeFile('/moved/touched', 'after');
  await fs.chmod('/script', 0o755);
  await fs.mkdir('/was-file');
}
