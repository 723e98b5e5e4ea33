import { expect } from 'vitest';
import { main } from '../src/music.ts';
import { test } from './support/host.ts';

const music = {
  'Jazz/Live (1991)': { '2.flac': 'b', '1.flac': 'a', 'cover.jpg': '' },
  'Jazz/Studio': { '3.flac': 'c' },
  'Rock/Demos': { 'sketch.mp3': '' },
};
const live = { '1.flac': 'a', '2.flac': 'b', 'playlist.m3u8': '#EXTM3U\n./1.flac\n./2.flac\n' };

test('the music example mirrors FLAC files, and writes a playlist in each directory', async ({
  hostWith,
  writer,
}) => {
  const host = await hostWith({ music });
  await main(['music', 'phone'], host);
  await expect(host.fs).toMatchTree('phone', {
    'Jazz/Live (1991)': live,
    'Jazz/Studio': { '3.flac': 'c', 'playlist.m3u8': '#EXTM3U\n./3.flac\n' },
  });
  expect(writer.text()).toContain('[+] music/Jazz\n');
  expect(writer.text()).toContain('Jazz // ["Count" => "2", "Skipped" => "0"');
  expect(writer.text()).toBeLike('*Total*"Tracks" => "3"*');
});

test('the music example with --only finds albums below directories that do not match', async ({
  hostWith,
}) => {
  const host = await hostWith({ music });
  await main(['music', 'phone', '--only', 'Live*'], host);
  await expect(host.fs).toMatchTree('phone', { 'Jazz/Live (1991)': live });
});

test('the music example adds a new track to the existing playlist', async ({ hostWith }) => {
  const host = await hostWith({ music });
  await main(['music', 'phone'], host);
  await host.fs.writeFile('music/Jazz/Studio/4.flac', 'd');
  await main(['music', 'phone'], host);
  const playlist = 'phone/Jazz/Studio/playlist.m3u8';
  await expect(host.fs).toHaveFileContent(playlist, './3.flac\n./4.flac', { multiline: true });
});

test('the music example with --what-if lists the playlists, and writes nothing', async ({
  hostWith,
  writer,
}) => {
  const host = await hostWith({ music });
  await main(['music', 'phone', '--what-if'], host);
  expect(writer.text()).toBeLike('*What if:*/phone/Jazz/Studio/3.flac*Studio/playlist.m3u8*');
  await expect(host.fs).toMatchTree('/', { music });
});

test('the music example warns of an --only pattern without a wildcard', async ({
  hostWith,
  writer,
}) => {
  await main(['music', 'phone', '--only', 'Live'], await hostWith({ music }));
  expect(writer.spans()).toContainEqual({ text: expect.toBeLike('*wildcard*'), fore: 'yellow' });
});

test('the music example throws its usage if the destination is missing', async ({ hostWith }) => {
  await expect(main(['music'], await hostWith({}))).rejects.toThrow('Usage');
});
