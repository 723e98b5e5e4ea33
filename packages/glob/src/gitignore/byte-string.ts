// Byte strings: strings with one character per byte. Git matches ignore rules against raw bytes,
// and these let a regular expression do the same. An ASCII byte is itself. Any other byte becomes a
// private-use character, which case folding and Unicode normalization leave alone.

const PRIVATE_USE_BASE = 0xe000;
const encoder = new TextEncoder();

/** Converts bytes to a byte string. */
export function bytesToByteString(bytes: Iterable<number>): string {
  let result = '';
  for (const byte of bytes) {
    result += String.fromCharCode(byte < 0x80 ? byte : PRIVATE_USE_BASE + byte);
  }
  return result;
}

/**
 * Converts text to the byte string of its UTF-8 encoding. A lone surrogate becomes the one byte
 * that it stands for in a file name that is not UTF-8 (surrogate escape).
 */
export function textToByteString(text: string): string {
  return text.replace(/[^\0-\x7f]/gu, (character) =>
    bytesToByteString(
      character.isWellFormed() ? encoder.encode(character) : [character.charCodeAt(0) & 0xff],
    ),
  );
}

/** Converts a byte string, or a Latin-1 string, back to its bytes. */
export function byteStringToBytes(byteString: string): Uint8Array {
  return Uint8Array.from(byteString, (character) => character.charCodeAt(0) & 0xff);
}
