// Example: zips a directory to backup-YYYY-MM-DD.zip. `backup` has no dry-run logic of its own.
// For --what-if, `main` runs it under `preview`, which keeps its writes in memory.
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { Zip, ZipDeflate } from 'fflate';
import { exists, preview, walk, type Entry, type FileSystem } from 'treeport';
import { pair } from 'treeport/writer';
import { runAsScript, showChanges, type ExampleHost } from './host.ts';

export interface BackupOptions {
  /** The directory to archive. Default: `app`. */
  source?: string;
  /** The directory to put the archive in. Default: the working directory. */
  destination?: string;
  /** Throws if the source has no .html, .js or .css file. Default: false. */
  webApp?: boolean;
}

/** The limit of the zip format without its Zip64 extensions. */
const MAX_ENTRIES = 0xffff;
/** Modification times are clamped to this range, since a zip stores MS-DOS dates. */
const [EARLIEST_TIME, LATEST_TIME] = [Date.UTC(1980, 0, 2), Date.UTC(2099, 0, 1)];
/** The "version made by" OS for which `unzip` reads a Unix mode from an entry's attributes. */
const UNIX = 3;
/** `S_IFREG` and `S_IFDIR`. */
const TYPE_BITS = { file: 0o100000, directory: 0o040000 };

/** Creates the archive for the date of `today`, and returns its path. */
export async function backup(fs: FileSystem, today: Date, options: BackupOptions = {}) {
  const { source = 'app', destination = '.', webApp = false } = options;
  const archive = join(destination, `backup-${localDate(today)}.zip`);
  if (!(await exists(fs, source))) throw new Error(`The source ${source} does not exist.`);
  if (await exists(fs, archive)) throw new Error(`Today's backup ${archive} already exists.`);

  const entries: Entry[] = [];
  const walker = walk(source, {
    fs,
    symlinks: 'follow',
    types: ['file', 'directory'],
    // Skips earlier backups, since the destination may be inside the source.
    fileExcludes: 'backup-????-??-??.zip*',
  });
  for await (const entry of walker) entries.push(entry);
  if (
    webApp &&
    !entries.some(({ type, name }) => type === 'file' && /\.(html|js|css)$/i.test(name))
  ) {
    throw new Error(`${source} is not a web app: it has no .html, .js or .css file.`);
  }
  if (entries.length > MAX_ENTRIES) throw new Error(`${source} has too many files for a zip.`);

  // Writes to a temp name and renames, so that a partial archive is never taken for today's backup.
  const bytes = await zip(fs, entries);
  await fs.mkdir(destination, { recursive: true });
  await fs.writeFile(`${archive}.part`, bytes);
  await fs.rename(`${archive}.part`, archive);
  return archive;
}

/** Formats a date as YYYY-MM-DD in local time. */
function localDate(date: Date): string {
  const parts = [date.getFullYear(), date.getMonth() + 1, date.getDate()];
  return parts.map((part) => String(part).padStart(2, '0')).join('-');
}

async function zip(fs: FileSystem, entries: Entry[]): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  const archive = new Zip((error, chunk) => {
    if (error) throw error;
    chunks.push(chunk);
  });
  for (const { type, path, relativePath } of entries) {
    const isFile = type === 'file';
    const { mode, mtimeMs } = await fs.stat(path);
    const member = new ZipDeflate(isFile ? relativePath : `${relativePath}/`);
    member.mtime = Math.min(Math.max(mtimeMs, EARLIEST_TIME), LATEST_TIME);
    member.os = UNIX;
    // The Unix mode goes in the upper 16 bits of the external attributes.
    member.attrs = (mode | (isFile ? TYPE_BITS.file : TYPE_BITS.directory)) << 16;
    archive.add(member);
    member.push(isFile ? await fs.readFile(path) : new Uint8Array(), true);
  }
  archive.end();
  return Buffer.concat(chunks);
}

export async function main(args: string[], { fs, krayon, now }: ExampleHost): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { 'web-app': { type: 'boolean' }, 'what-if': { type: 'boolean' } },
  });
  const [source, destination, extra] = positionals;
  if (extra) throw new Error('Usage: backup.ts [source] [destination] [--web-app] [--what-if]');

  const run = (targetFs: FileSystem) =>
    backup(targetFs, now(), { source, destination, webApp: values['web-app'] });
  if (values['what-if']) showChanges(krayon, 'What if:', (await preview(fs, run)).changes);
  else krayon.line('Backed up', [pair('to', await run(fs))]);
}

await runAsScript(import.meta, main);
