// Mirrors the flac files of a music library, and writes a playlist into each folder that has some.
import { parseArgs } from 'node:util';
import { mirror, type FileSystem } from 'treeport';
import { createHeader, createScribbler, createSummary, pair, rules } from 'treeport/writer';
import { runAsScript, showChanges, type ExampleHost } from './host.ts';

/** Lists a folder's tracks in its playlist, and says how many there are. */
async function writePlaylist(fs: FileSystem, folder: string): Promise<number> {
  const names = (await fs.readdir(folder)).map(({ name }) => name);
  const tracks = names.filter((name) => /\.flac$/i.test(name)).sort();
  // Without `./`, a player would take a name that starts with `#` for a comment.
  const lines = ['#EXTM3U', ...tracks.map((name) => `./${name}`)];
  await fs.writeFile(`${folder}/playlist.m3u8`, `${lines.join('\n')}\n`);
  return tracks.length;
}

export async function main(args: string[], { fs, krayon }: ExampleHost): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { only: { type: 'string', multiple: true }, 'what-if': { type: 'boolean' } },
  });
  const [source, destination, extra] = positionals;
  if (!source || !destination || extra) {
    throw new Error('Usage: music.ts <source> <destination> [--only <pattern>] [--what-if]');
  }

  const scribbler = createScribbler({ krayon });
  const result = await mirror(source, destination, {
    fs,
    whatIf: values['what-if'] ?? false,
    copyFiles: true,
    fileIncludes: 'flac',
    directoryIncludes: values.only,
    // Albums that match are found below genres and artists that do not.
    hoist: true,

    // Through `destinationFs`, a what-if sees the tracks as if copied, and holds the playlist back.
    async visit({ name }, { copied, destination: folder, destinationFs }) {
      if (copied === 0) return { skipped: true };
      const tracks = await writePlaylist(destinationFs, folder);
      krayon.line(name, [pair('copied', copied), pair('playlist', tracks)]);
      return { trigger: true };
    },

    header: createHeader({ scribbler, rule: rules.lightDots }),
    summary: createSummary({ scribbler, rule: '', message: ({ directory }) => directory.name }),
    sessionSummary: createSummary({
      scribbler,
      message: 'Total',
      properties: ({ copied }) => [pair('Tracks', copied)],
    }),
  });

  for (const { message } of result.warnings) krayon.yellow().textLn(message).reset();
  if ('pending' in result) showChanges(krayon, 'What if:', result.pending);
}

await runAsScript(import.meta, main);
