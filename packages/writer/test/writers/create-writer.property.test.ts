import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { colours } from '../../src/common/colours.ts';
import { WriterError } from '../../src/common/errors.ts';
import { pair } from '../../src/common/pairs.ts';
import { displayWidth, escapeControls, truncate } from '../../src/common/text.ts';
import { brackets, record, written } from '../support/recorder.ts';

const delimiters = [undefined, brackets, { open: '%%', close: '%%' }, { open: '🙂', close: '🙃,' }];

// prettier-ignore
const syntax = [
  'µ«', '»', 'µ', '&[', ']', '&', '%%', '%', '🙂', '🙃', '\\', ',', ';', ' ', '\u00a0',
  'red', 'Ln', 'Pair', 'Line', 'Message', 'True', '<%KEY%>', '<%VALUE%>', '$&', '$`', '$1',
];
const controls = [
  '\x1b[2J',
  '\x1b[0m',
  '\x9b',
  '\x07',
  '\n',
  '\r',
  '\t',
  '\u202e',
  '\udce9',
  '\ud83d',
];
const character = fc.string({ unit: 'binary', minLength: 1, maxLength: 1 });
const stringOf = (...units) => fc.string({ unit: fc.oneof(character, fc.constantFrom(...units)) });

const obeyed = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/u;
const anyText = stringOf(...syntax, ...controls);
const printable = stringOf(...syntax).filter((text) => !obeyed.test(text));
const anyPair = fc.record({ key: anyText, value: anyText, affirm: fc.boolean() });
const anyPairs = fc.array(anyPair, { maxLength: 3 });

const callOf = (methods, ...args) => fc.tuple(fc.constantFrom(...methods), ...args);
const anyCalls = fc.array(
  fc.oneof(
    callOf(
      ['text', 'textLn', 'message', 'messageLn', 'messageNoSuffix', 'messageNoSuffixLn'],
      anyText,
    ),
    callOf(['pair', 'pairLn'], anyPair),
    callOf(['line', 'nakedLine'], anyText, anyPairs),
    callOf(['fore', 'back', 'defaultFore', 'defaultBack'], fc.constantFrom(...colours)),
    callOf(['red', 'bgBlue', 'bold', 'strike', 'reset', 'ln']),
  ),
);
const play = (writer, calls) => calls.forEach(([method, ...args]) => writer[method](...args));

const holds = (...parts) => fc.assert(fc.property(...parts), seeded(300));

describe.each(delimiters.map((markup) => [markup]))('with the delimiters %j', (markup) => {
  const options = { markup, colour: true };
  const { scribbler } = record(options);

  test('printable text comes out as it is, directly and through snippets', () => {
    holds(printable, printable, printable, (message, key, value) => {
      const given = pair(key, value);
      const snippets = scribbler.withArgSnippet('Message', message) + scribbler.pairSnippet(given);
      const expected = `${message} // "${key}" => "${value}"`;
      expect(written((k) => k.text(message), { markup })).toBe(message);
      expect(written((k) => k.message(message).pair(given), { markup })).toBe(expected);
      expect(written((k) => k.scribble(snippets), { markup })).toBe(expected);
    });
  });

  test('a snippet of any strings writes what the call does', () => {
    holds(anyText, anyPair, anyPairs, (message, given, pairs) => {
      const structured =
        scribbler.withArgSnippet('MessageLn', message) +
        scribbler.pairSnippet(given) +
        scribbler.lineSnippet(pairs) +
        scribbler.lineSnippet(message, pairs);
      expect(written((k) => k.scribble(structured), options)).toBe(
        written((k) => k.messageLn(message).pair(given).line(pairs).line(message, pairs), options),
      );
    });
  });

  test('any string is scribbled safely, or refused without a trace', () => {
    holds(anyText, (structured) => {
      const { krayon, output } = record({ markup });
      try {
        krayon.scribble(structured);
      } catch (error) {
        expect(error).toBeInstanceOf(WriterError);
        expect(error.message).not.toMatch(obeyed);
        expect(output()).toBe('');
      }
      expect(output().replace(/[\n\t]/g, '')).not.toMatch(obeyed);
    });
  });
});

test('the same calls give the same output from both writers, however often one is flushed', () => {
  holds(fc.array(anyCalls, { maxLength: 3 }), fc.boolean(), (batches, colour) => {
    const { scribbler, output } = record({ colour });
    for (const calls of batches) {
      play(scribbler, calls);
      scribbler.flush();
    }
    expect(output()).toBe(written((k) => play(k, batches.flat()), { colour }));
  });
});

test('the only sequences sent are the writer’s own, closed within their line and write', () => {
  // eslint-disable-next-line no-control-regex
  const inked = /(?:\x1b\[[1-9]\d*m)+([^\x1b\n]+)\x1b\[0m/g;
  holds(anyCalls, (calls) => {
    const { krayon, writes } = record({ colour: true });
    play(krayon, calls);
    const text = writes.map((write) => write.replace(inked, '$1')).join('');
    expect(text).toBe(written((k) => play(k, calls)));
    expect(text.replace(/[\n\t]/g, '')).not.toMatch(obeyed);
  });
});

test('truncated text fits, and is whole when it can be', () => {
  holds(anyText, fc.nat(30), (text, width) => {
    const cut = truncate(text, width);
    expect(displayWidth(cut)).toBeLessThanOrEqual(width);
    expect(cut === escapeControls(text)).toBe(displayWidth(text) <= width);
  });
});
