import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { seeded } from '@treeport/test-support/seeded';
import { colours } from '../../src/common/colours.ts';
import { WriterError } from '../../src/common/errors.ts';
import { pair } from '../../src/common/pairs.ts';
import { displayWidth, escapeControls, truncate } from '../../src/common/text.ts';
import { brackets, outputOf, recordWriters } from '../support/recorder.ts';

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

const unsafeCharacter = /[\p{Cc}\p{Cs}\u2028-\u202e\u2066-\u2069]/u;
const anyText = stringOf(...syntax, ...controls);
const printable = stringOf(...syntax).filter((text) => !unsafeCharacter.test(text));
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
const applyCalls = (writer, calls) => calls.forEach(([method, ...args]) => writer[method](...args));

const assertProperty = (...parts) => fc.assert(fc.property(...parts), seeded(300));

describe.each(delimiters.map((markup) => [markup]))('markup with the delimiters %j:', (markup) => {
  const options = { markup, colour: true };
  const { scribbler } = recordWriters(options);

  test('printable text is written unchanged, directly and through snippets', () => {
    assertProperty(printable, printable, printable, (message, key, value) => {
      const onePair = pair(key, value);
      const snippets =
        scribbler.withArgSnippet('Message', message) + scribbler.pairSnippet(onePair);
      const expected = `${message} // "${key}" => "${value}"`;
      expect(outputOf((k) => k.text(message), { markup })).toBe(message);
      expect(outputOf((k) => k.message(message).pair(onePair), { markup })).toBe(expected);
      expect(outputOf((k) => k.scribble(snippets), { markup })).toBe(expected);
    });
  });

  test('a snippet of any strings writes the same as the method call', () => {
    assertProperty(anyText, anyPair, anyPairs, (message, onePair, pairs) => {
      const structured =
        scribbler.withArgSnippet('MessageLn', message) +
        scribbler.pairSnippet(onePair) +
        scribbler.lineSnippet(pairs) +
        scribbler.lineSnippet(message, pairs);
      expect(outputOf((k) => k.scribble(structured), options)).toBe(
        outputOf(
          (k) => k.messageLn(message).pair(onePair).line(pairs).line(message, pairs),
          options,
        ),
      );
    });
  });

  test('scribble either escapes all control characters, or throws and writes nothing', () => {
    assertProperty(anyText, (structured) => {
      const { krayon, output } = recordWriters({ markup });
      try {
        krayon.scribble(structured);
      } catch (error) {
        expect(error).toBeInstanceOf(WriterError);
        expect(error.message).not.toMatch(unsafeCharacter);
        expect(output()).toBe('');
      }
      expect(output().replace(/[\n\t]/g, '')).not.toMatch(unsafeCharacter);
    });
  });
});

test('the same calls give the same output from both writers, however often one is flushed', () => {
  assertProperty(fc.array(anyCalls, { maxLength: 3 }), fc.boolean(), (batches, colour) => {
    const { scribbler, output } = recordWriters({ colour });
    for (const calls of batches) {
      applyCalls(scribbler, calls);
      scribbler.flush();
    }
    expect(output()).toBe(outputOf((k) => applyCalls(k, batches.flat()), { colour }));
  });
});

test('a writer emits only its own escape sequences, each reset within its line and write', () => {
  // eslint-disable-next-line no-control-regex
  const styledText = /(?:\x1b\[[1-9]\d*m)+([^\x1b\n]+)\x1b\[0m/g;
  assertProperty(anyCalls, (calls) => {
    const { krayon, writes } = recordWriters({ colour: true });
    applyCalls(krayon, calls);
    const text = writes.map((write) => write.replace(styledText, '$1')).join('');
    expect(text).toBe(outputOf((k) => applyCalls(k, calls)));
    expect(text.replace(/[\n\t]/g, '')).not.toMatch(unsafeCharacter);
  });
});

test('truncate never exceeds the width, and cuts only text that is too wide', () => {
  assertProperty(anyText, fc.nat(30), (text, width) => {
    const cut = truncate(text, width);
    expect(displayWidth(cut)).toBeLessThanOrEqual(width);
    expect(cut === escapeControls(text)).toBe(displayWidth(text) <= width);
  });
});
