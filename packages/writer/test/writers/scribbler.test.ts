import { expect, test } from 'vitest';
import { captureWriter } from '@treeport/testing';
import { pair } from '../../src/common/pairs.ts';
import { createScribbler } from '../../src/writers/scribbler.ts';
import { refusal } from '../support/error-matching.ts';
import { record } from '../support/recorder.ts';

test('holds its output until flush, which is one write', () => {
  const { scribbler, writes } = record();
  scribbler.text('Copied ').green().text('12').reset().textLn(' files');
  scribbler.line('Rename', [pair('from', 'a.txt'), pair('to', 'b.txt', true)]);
  expect(writes).toEqual([]);
  scribbler.flush();
  scribbler.flush();
  expect(writes).toEqual(['Copied 12 files\nRename // ["from" => "a.txt", "to" => "b.txt"]\n']);
});

test('contents is the pending text, plain', () => {
  const { scribbler } = record({ colour: true });
  expect(scribbler.red().text('a').scribble('µ«bold»b').contents()).toBe('ab');
  scribbler.flush();
  expect(scribbler.contents()).toBe('');
});

test.each([
  [{ silent: true }, {}, ''],
  [{ silent: true, test: true }, { EliziumTest: '1' }, ''],
  [{ test: true }, {}, ''],
  [{ test: true }, { EliziumTest: '1' }, 'a'],
  [{ test: true, env: { EliziumTest: '1' } }, {}, 'a'],
  [{ test: true, env: {} }, { EliziumTest: '1' }, ''],
])('%j over a krayon in %j writes "%s"', (options, env, expected) => {
  const { krayon, output } = record({ env });
  const scribbler = createScribbler({ krayon, ...options });
  expect(scribbler.text('a').contents()).toBe('a');
  scribbler.flush();
  expect([output(), scribbler.contents()]).toEqual([expected, '']);
});

test('a krayon of its own gets the env', () => {
  const scribbler = createScribbler({ silent: true, env: { KRAYOLA_THEME_NAME: 'ROUND-THEME' } });
  expect(scribbler.message('a').contents()).toBe('a ~~ ');
});

test('borrows the krayon’s default colours and changes none of its ink', () => {
  const { krayon, scribbler, spans } = captureWriter();
  krayon.defaultBack('blue');
  scribbler.defaultFore('red').text('a').green().flush();
  krayon.text('b');
  expect(spans()).toEqual([
    { text: 'a', fore: 'red', back: 'blue' },
    { text: 'b', back: 'blue' },
  ]);
});

test.each([
  ['unclosed markup', (s) => s.scribble('lost µ«red')],
  ['an unknown method', (s) => s.scribble('µ«red»lost µ«blink»')],
  ['an unknown colour', (s) => s.fore('pink')],
  ['a bad pair', (s) => s.line('lost', [pair('a', 'b'), null])],
])('%s loses nothing and adds nothing', (_, fail) => {
  const { scribbler, output } = record({ colour: true });
  expect(() => fail(scribbler.text('kept'))).toThrow();
  scribbler.text('!').flush();
  expect(output()).toBe('kept!');
});

test('a sink that throws loses nothing', () => {
  const { scribbler, sink, output } = record();
  const { write } = sink;
  sink.write = () => {
    throw new Error('full');
  };
  expect(() => scribbler.text('a').flush()).toThrow('full');
  sink.write = write;
  scribbler.text('b').flush();
  expect(output()).toBe('ab');
});

test.each([
  [{ quiet: true }, 'has no option "quiet"'],
  [{ krayon: {} }, 'krayon must be the result of createKrayon'],
])('refuses the options %j', (options, words) => {
  expect(() => createScribbler(options)).toThrow(refusal('INVALID_OPTIONS', words));
});
