// Git matches bytes, in no encoding. Here each byte past ASCII is a private-use character, which has
// no case and no accent form.

const BASE = 0xe000;
const encoder = new TextEncoder();

export function bytesToByteString(bytes: Iterable<number>): string {
  let text = '';
  for (const byte of bytes) text += String.fromCharCode(byte < 0x80 ? byte : BASE + byte);
  return text;
}

/** A lone surrogate in a name stands for a byte that is not UTF-8. */
export function textToByteString(text: string): string {
  return text.replace(/[^\0-\x7f]/gu, (character) =>
    bytesToByteString(
      character.isWellFormed() ? encoder.encode(character) : [character.charCodeAt(0) & 0xff],
    ),
  );
}

export function bytesOfText(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0) & 0xff);
}
