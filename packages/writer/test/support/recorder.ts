import { toSpans } from '../../src/terminal/sgr.ts';
import { createKrayon } from '../../src/writers/krayon.ts';
import { createScribbler } from '../../src/writers/scribbler.ts';

export const brackets = { open: '&[', close: ']' };

/** Both writers over a sink that keeps each write raw, for what `captureWriter` does not show. */
export function record({ terminal = {}, ...options } = {}) {
  const writes = [];
  const sink = { write: (text) => writes.push(text), ...terminal };
  const krayon = createKrayon({ sink, env: {}, ...options });
  const output = () => writes.join('');
  const scribbler = createScribbler({ krayon });
  return { krayon, scribbler, sink, writes, output };
}

/** What `write` makes a fresh krayon send. */
export function written(write, options = {}) {
  const { krayon, output } = record(options);
  write(krayon);
  return output();
}

/** The same as `[text, fore, back]` runs, without the colours that are the terminal's own. */
export const runs = (write, options = {}) =>
  toSpans(written(write, { colour: true, ...options })).map(({ text, fore, back }) =>
    back ? [text, fore, back] : fore ? [text, fore] : [text],
  );
