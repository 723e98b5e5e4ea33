// Example: mirrors the FLAC files of a music library, and writes a playlist into each directory
// that received a track.
import { parseArgs } from 'node:util';
import { mirror, type FileSystem } from 'treeport';
import { createHeader, createScribbler, createSummary, pair, rules } from 'treeport/writer';
import { runAsScript, showChanges, type ExampleHost } from './host.ts';

/** Writes a playlist of the directory's FLAC files, and returns their number. */
async function writePlaylist(fs: FileSystem, directory: string): Promise<number> {
  const names = (await fs.readdir(directory)).map(({ name }) => name);
  const tracks = names.filter((name) => /\.flac$/i.test(name)).sort();
  // Without `./`, a player would take a name that starts with `#` for a comment.
  const lines = ['#EXTM3U', ...tracks.map((name) => `./${name}`)];
  await fs.writeFile(`${directory}/playlist.m3u8`, `${lines.join('\n')}\n`);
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
    // Descends into genres and artists that do not match --only, to find albums that do.
    hoist: true,

    // In a dry run, `destinationFs` is an overlay. It lists the tracks as if they were copied, and
    // keeps the playlist in memory.
    async visit({ name }, { copied, destination: directory, destinationFs }) {
      if (copied === 0) return { skipped: true };
      const tracks = await writePlaylist(destinationFs, directory);
      krayon.line(name, [pair('copied', copied), pair('playlist', tracks)]);
      // `trigger` tells the summaries that this visit did work.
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
