import { afterEach, expect, test, vi } from 'vitest';
import { decode, encode } from '../src/encodings.ts';

afterEach(() => vi.unstubAllGlobals());

test.each(['utf8', 'latin1', 'ascii', 'base64', 'hex'])(
  'encode and decode without a global Buffer match Buffer for %s',
  (name) => {
    const bytes = Buffer.from('\ufeffa é 😀');
    const text = bytes.toString(name);
    const encoded = [...Buffer.from(text, name)];
    vi.stubGlobal('Buffer', undefined);
    const actual = [decode(Uint8Array.from(bytes), name), [...encode(text, name)]];
    vi.unstubAllGlobals();
    expect(actual).toEqual([text, encoded]);
  },
);
