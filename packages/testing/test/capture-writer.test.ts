import { captureWriter } from 'treeport/testing';
import { pair } from 'treeport/writer';
import { afterEach, expect, test, vi } from 'vitest';

afterEach(() => vi.unstubAllEnvs());

test('captureWriter returns the output of both writers, as text and as spans', () => {
  const { krayon, scribbler, text, spans } = captureWriter();
  krayon.text('Copied ').green().bgBlack().text(1).text(2);
  scribbler.bold().textLn(' files');
  expect(text()).toBe('Copied 12');
  scribbler.flush();
  expect(text()).toBe('Copied 12 files\n');
  expect(spans()).toEqual([
    { text: 'Copied ' },
    { text: '12', fore: 'green', back: 'black' },
    { text: ' files', styles: ['bold'] },
    { text: '\n' },
  ]);
});

test('captureWriter accepts a theme, markup delimiters and a width', () => {
  const markup = { open: '&[', close: ']' };
  const { krayon, text } = captureWriter({ theme: 'EMERGENCY-THEME', markup, columns: 40 });
  krayon.scribble('&[Pair,a,b]');
  expect([text(), krayon.columns]).toEqual(['{{a}}={{b}}', 40]);
});

test('captureWriter ignores environment variables', () => {
  vi.stubEnv('NO_COLOR', '1');
  vi.stubEnv('KRAYOLA_THEME_NAME', 'ROUND-THEME');
  const { krayon, text, spans } = captureWriter();
  krayon.pair(pair('a', 'b'));
  expect(text()).toBe('"a" => "b"');
  expect(spans()).toContainEqual({ text: 'a', fore: 'darkCyan' });
});

test('captureWriter rejects an unknown option', () => {
  expect(() => captureWriter({ them: 'x' })).toThrow('captureWriter: unknown option "them"');
});
