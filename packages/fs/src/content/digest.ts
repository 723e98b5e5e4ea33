// SHA-256, from `node:crypto` where it exists, and otherwise in JavaScript.
import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';

/** An incremental SHA-256. */
export interface Hasher {
  add(bytes: Uint8Array): void;
  /** Returns the digest in hexadecimal. */
  finish(): string;
}

type Host = { process?: { getBuiltinModule?: (id: string) => unknown } };

// Captured at load: just-bash blocks this property of `process` while it runs a script.
const getBuiltinModule = (globalThis as Host).process?.getBuiltinModule;

/**
 * The native hash is several times faster. It is not imported, so browser bundles stay free of it.
 */
function hostCrypto() {
  return getBuiltinModule?.('node:crypto') as typeof import('node:crypto') | undefined;
}

export function createHasher(): Hasher {
  const native = hostCrypto()?.createHash('sha256');
  if (native)
    return {
      add: (bytes) => native.update(bytes),
      finish: () => native.digest('hex'),
    };
  const hash = sha256.create();
  return {
    add: (bytes) => hash.update(bytes),
    finish: () => bytesToHex(hash.digest()),
  };
}

/** The SHA-256 of the bytes, in hexadecimal. */
export function digestOf(bytes: Uint8Array): string {
  const atOnce = hostCrypto()?.hash;
  if (atOnce) return atOnce('sha256', bytes);
  const digest = createHasher();
  digest.add(bytes);
  return digest.finish();
}
