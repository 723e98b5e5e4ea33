// Uses node:fs in many ways and prints what it sees, which must be the same with a preview and without.
import fs, { readFileSync, writeFileSync } from 'node:fs';
import fsp from 'node:fs/promises';
import { Buffer } from 'node:buffer';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { promisify } from 'node:util';
import { createGzip } from 'node:zlib';

const say = (...words) => fs.writeSync(1, `${JSON.stringify(words)}\n`);

say(readFileSync(0, 'utf8'), process.env.NODE_OPTIONS, process.argv.slice(2));
writeFileSync('/dev/stdout', 'by its path\n', { flag: 'a' });
writeFileSync('/dev/null', 'lost');
say(readFileSync('/proc/self/stat', 'utf8').startsWith(`${process.pid} `));
say(fs.statSync('/dev/null').isCharacterDevice(), fs.statfsSync('.').bsize > 0);

writeFileSync('large', Buffer.alloc(3_000_000, 'pattern'));
await pipeline(fs.createReadStream('large'), createGzip(), fs.createWriteStream('large.gz'));
say(readFileSync('large').equals(Buffer.alloc(3_000_000, 'pattern')));

const handle = await fsp.open('a.txt', 'r+');
await handle.write('A', 0);
await handle.close();
say((await promisify(fs.read)(fs.openSync('a.txt'), Buffer.alloc(9), 0, 9, 0)).bytesRead);

const scratch = await fsp.mkdtemp(`${tmpdir()}/treeport-`);
await fsp.writeFile(`${scratch}/draft`, 'by way of the temporary directory');
await fsp.rename(`${scratch}/draft`, 'moved-in');
await fsp.rm(scratch, { recursive: true });

fs.cpSync('d', 'copy', { recursive: true });
fs.renameSync('d', 'renamed');
fs.symlinkSync('renamed/b.txt', 'link');
fs.chmodSync('link', 0o755);
fs.unlinkSync('old.txt');
say(
  fs.statSync('link') instanceof fs.Stats,
  fs.realpathSync.native('link') === resolve('renamed/b.txt'),
);

process.umask(0o077);
fs.mkdirSync('made');
process.chdir('made');
writeFileSync('module.cjs', 'module.exports = 42;');
say(createRequire(resolve('here.js'))('./module.cjs'));
writeFileSync('.env', 'GREETING=hello');
process.loadEnvFile();
say(process.env.GREETING, fs.readdirSync('..').sort());

process.on('exit', () => writeFileSync('at-exit', 'late'));
process.exit();
