import { afterEach, expect, test, vi } from 'vitest';
import { decode, encode } from '../src/encodings.ts';

afterEach(() => vi.unstubAllGlobals());

test.each(['utf8', 'latin1', 'ascii', 'base64', 'hex'])(
  'without Buffer, %s is as with it',
  (name) => {
    const bytes = Buffer.from('\ufeffa é 😀');
    const text = bytes.toString(name);
    const back = [...Buffer.from(text, name)];
    vi.stubGlobal('Buffer', undefined);
    const found = [decode(Uint8Array.from(bytes), name), [...encode(text, name)]];
    vi.unstubAllGlobals();
    expect(found).toEqual([text, back]);
  },
);
