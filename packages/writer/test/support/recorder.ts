import { toSpans } from '../../src/terminal/sgr.ts';
import { createKrayon } from '../../src/writers/krayon.ts';
import { createScribbler } from '../../src/writers/scribbler.ts';

export const brackets = { open: '&[', close: ']' };

/** Creates both writers over a sink that records each raw write, which `captureWriter` does not expose. */
export function recordWriters({ terminal = {}, ...options } = {}) {
  const writes = [];
  const sink = { write: (text) => writes.push(text), ...terminal };
  const krayon = createKrayon({ sink, env: {}, ...options });
  const output = () => writes.join('');
  const scribbler = createScribbler({ krayon });
  return { krayon, scribbler, sink, writes, output };
}

/** Returns the raw output of calling `write` on a new krayon. */
export function outputOf(write, options = {}) {
  const { krayon, output } = recordWriters(options);
  write(krayon);
  return output();
}

/** Like `outputOf`, but as `[text, fore, back]` tuples. Unset colours are left off. */
export const colourRunsOf = (write, options = {}) =>
  toSpans(outputOf(write, { colour: true, ...options })).map(({ text, fore, back }) =>
    back ? [text, fore, back] : fore ? [text, fore] : [text],
  );
