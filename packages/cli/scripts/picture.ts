// Generates docs/what-if.svg from the command's real output. Run it with `npm run picture`.
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { nodeFs } from '@treeport/adapters/node';
import { removeTree, writeTree } from '@treeport/fs';
import { copyTree } from '@treeport/mirror';
import { overlayFs } from '@treeport/overlay';
import { confineFs } from '@treeport/sandbox';
import { toSpans } from '@treeport/writer';
import { run } from '../src/run.ts';
import { terminalSvg } from './terminal-svg.ts';

const COLUMNS = 80;
const argv = ['copy', 'music', 'phone', '--delete', '--what-if'];
const project = join(import.meta.dirname, '../../..');

// Set up `phone` as an outdated copy of `music`, on an overlay so that the disk is not changed.
const fs = overlayFs(confineFs(nodeFs, join(project, 'test-data')));
await copyTree('music', 'phone', { fs });
await removeTree(fs, 'phone/Ambient/Zoë Håkansson/Fjärran Ljus (2019)');
await writeTree(fs, 'phone', {
  'Jazz/Café Lumière Trio/Live (1991)/02 Bis.flac': 'an earlier rip',
  'Rock/The Paper Lanterns/Bootleg/track 1.mp3': 'no longer in the library',
});

let output = '';
const screen = { isTTY: true, columns: COLUMNS, write: (text: string) => (output += text) };
const stdin = Readable.from([]);
const exitCode = await run(argv, { fs, stdin, stdout: screen, stderr: screen, env: {} });
if (exitCode !== 0) throw new Error(`The command failed:\n${output}`);

const commandLine = `treeport ${argv.join(' ')}`;
const svg = terminalSvg(commandLine, COLUMNS, [
  { text: '$ ', fore: 'darkGray' },
  { text: `${commandLine}\n`, styles: ['bold'] },
  ...toSpans(output.trimEnd()),
]);
await nodeFs.writeFile(join(project, 'docs/what-if.svg'), svg);
