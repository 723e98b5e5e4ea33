import { sha256 } from '@noble/hashes/sha2.js';
import { bytesToHex } from '@noble/hashes/utils.js';

/** A SHA-256 that is fed piece by piece. */
export interface Hasher {
  add(bytes: Uint8Array): void;
  /** In hexadecimal. */
  finish(): string;
}

type Host = { process?: { getBuiltinModule?: (id: string) => unknown } };

// Taken now: just-bash shuts this property of `process` while a script runs on an overlay.
const getBuiltinModule = (globalThis as Host).process?.getBuiltinModule;

/** The host's own is several times faster. Asking for it by a call keeps it out of a bundle. */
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

export function digestOf(bytes: Uint8Array): string {
  const atOnce = hostCrypto()?.hash;
  if (atOnce) return atOnce('sha256', bytes);
  const digest = createHasher();
  digest.add(bytes);
  return digest.finish();
}
