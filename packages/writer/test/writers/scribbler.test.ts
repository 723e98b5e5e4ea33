import { expect, test } from 'vitest';
import { captureWriter } from '@treeport/testing';
import { pair } from '../../src/common/pairs.ts';
import { createScribbler } from '../../src/writers/scribbler.ts';
import { errorMatching } from '../support/error-matching.ts';
import { recordWriters } from '../support/recorder.ts';

test('a scribbler buffers its output until flush, which makes one write', () => {
  const { scribbler, writes } = recordWriters();
  scribbler.text('Copied ').green().text('12').reset().textLn(' files');
  scribbler.line('Rename', [pair('from', 'a.txt'), pair('to', 'b.txt', true)]);
  expect(writes).toEqual([]);
  scribbler.flush();
  scribbler.flush();
  expect(writes).toEqual(['Copied 12 files\nRename // ["from" => "a.txt", "to" => "b.txt"]\n']);
});

test('contents returns the buffered text of a scribbler without colours', () => {
  const { scribbler } = recordWriters({ colour: true });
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
])(
  'a scribbler with %j, over a krayon with the environment %j, writes "%s"',
  (options, env, expected) => {
    const { krayon, output } = recordWriters({ env });
    const scribbler = createScribbler({ krayon, ...options });
    expect(scribbler.text('a').contents()).toBe('a');
    scribbler.flush();
    expect([output(), scribbler.contents()]).toEqual([expected, '']);
  },
);

test('a scribbler passes its env to the krayon that it creates', () => {
  const scribbler = createScribbler({ silent: true, env: { KRAYOLA_THEME_NAME: 'ROUND-THEME' } });
  expect(scribbler.message('a').contents()).toBe('a ~~ ');
});

test('a scribbler inherits the krayon’s default colours, and does not change the krayon’s style', () => {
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
])('a scribbler’s buffer and style are unchanged after %s', (_, fail) => {
  const { scribbler, output } = recordWriters({ colour: true });
  expect(() => fail(scribbler.text('kept'))).toThrow();
  scribbler.text('!').flush();
  expect(output()).toBe('kept!');
});

test('a scribbler keeps its buffer if the sink throws', () => {
  const { scribbler, sink, output } = recordWriters();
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
])('createScribbler throws INVALID_OPTIONS for %j', (options, fragment) => {
  expect(() => createScribbler(options)).toThrow(errorMatching('INVALID_OPTIONS', fragment));
});
