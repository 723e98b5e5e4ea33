// Compares old and new file contents for a diff, within limits on memory.
import {
  attempt,
  decodeUtf8,
  digestOf,
  digestOfContent,
  EMPTY_CONTENT,
  failed,
  isContentRef,
  openContent,
  readContent,
  readFully,
  sizeOf,
  throwErrno,
  withHandle,
  type Content,
  type Endpoint,
  type Task,
} from '@treeport/fs';
import { readIfUnchanged } from '../plan/lazy-copy.ts';
import type { Precondition } from '../plan/plan.ts';
import { conflictReasonOf, statIfExists } from '../plan/preconditions.ts';
import { hunksOf, type Hunk } from './hunks.ts';

/** Why a diff has no hunks for differing content. `'binary'` means a NUL byte or invalid UTF-8. */
export type Omission = 'binary' | 'large' | 'unreadable';

/** Like git, check this many leading bytes for a NUL before reading the whole file. */
const SNIFFED_BYTES = 8000;
/** A file of up to this size is simply read whole. */
const MAX_UNSNIFFED_BYTES = 64 * 1024;
/** One diff keeps about this many times `maxBytes` of text, or `MIN_BUDGET_BYTES` if larger. */
const BUDGET_IN_LARGEST_FILES = 32;
const MIN_BUDGET_BYTES = 128 * 1024 * 1024;

/** Compares the files of one diff, which share one memory budget. */
export class ContentComparer {
  readonly #endpoints: readonly Endpoint[];
  readonly #maxBytes: number;
  /** Receives the digests computed on the way, which make later conflict checks more exact. */
  readonly #onDigest: (file: Precondition, digest: string) => void;
  #remainingBudget: number;

  constructor(
    endpoints: readonly Endpoint[],
    maxBytes: number,
    onDigest: (file: Precondition, digest: string) => void,
  ) {
    this.#endpoints = endpoints;
    this.#maxBytes = maxBytes;
    this.#onDigest = onDigest;
    this.#remainingBudget = Math.max(MIN_BUDGET_BYTES, maxBytes * BUDGET_IN_LARGEST_FILES);
  }

  /**
   * Returns the hunks, which are empty if the contents are equal. An unreadable file, or a lazy
   * copy (`isCopy`) whose source has changed, yields `'unreadable'` and does not fail the whole
   * diff.
   */
  *compare(
    old: Precondition | undefined,
    content: Content = EMPTY_CONTENT,
    isCopy = false,
  ): Task<Hunk[] | Omission> {
    const comparing = this.#compare(old, content);
    const outcome = yield* attempt(
      isCopy && isContentRef(content)
        ? readIfUnchanged(this.#endpoints, content, comparing)
        : comparing,
    );
    // `EINTR` means that the diff was cancelled, not that the file is unreadable.
    if (failed(outcome) && outcome.code === 'EINTR') throw outcome;
    return failed(outcome) ? 'unreadable' : outcome;
  }

  *#compare(old: Precondition | undefined, after: Content): Task<Hunk[] | Omission> {
    const before = yield* this.#withCurrentStat(old ? { endpointIndex: 0, ...old } : EMPTY_CONTENT);
    after = yield* this.#withCurrentStat(after);
    const omission = (yield* this.#omissionOf(before)) ?? (yield* this.#omissionOf(after));
    if (omission) {
      if (sizeOf(before) !== sizeOf(after)) return omission;
      const digest = yield* digestOfContent(this.#endpoints, before);
      yield* this.#reportDigest(old, digest);
      return digest === (yield* digestOfContent(this.#endpoints, after)) ? [] : omission;
    }

    const oldBytes = yield* readContent(this.#endpoints, before);
    const newBytes = yield* readContent(this.#endpoints, after);
    const digest = digestOf(oldBytes);
    yield* this.#reportDigest(old, digest);
    if (oldBytes.length === newBytes.length && digest === digestOf(newBytes)) return [];
    const [oldText, newText] = [oldBytes, newBytes].map(textOf);
    if (oldText === undefined || newText === undefined) return 'binary';
    // The hunks' lines are substrings, which keep both whole texts in memory.
    this.#remainingBudget -= oldBytes.length + newBytes.length;
    return hunksOf(oldText, newText);
  }

  /** A referenced file may have grown since, or have become a FIFO, which would block the read. */
  *#withCurrentStat(content: Content): Task<Content> {
    if (!isContentRef(content) || content.part) return content;
    const stat = yield* this.#endpoints[content.endpointIndex]!.io.lstat(content.path);
    return stat.type === 'file' ? { ...content, stat } : throwErrno('EINVAL');
  }

  *#omissionOf(content: Content): Task<Omission | undefined> {
    const size = sizeOf(content);
    if (size > Math.min(this.#maxBytes, Math.max(0, this.#remainingBudget))) return 'large';
    if (size <= MAX_UNSNIFFED_BYTES) return undefined;
    const start = new Uint8Array(SNIFFED_BYTES);
    const reader = yield* openContent(this.#endpoints, content);
    const count = yield* withHandle(reader, () => readFully(reader, start, 0));
    return start.subarray(0, count).includes(0) ? 'binary' : undefined;
  }

  /** Reports an old file's digest, but only if the file still matches its precondition. */
  *#reportDigest(old: Precondition | undefined, digest: string): Task {
    if (!old || old.digest !== undefined) return;
    const current = yield* statIfExists(this.#endpoints[0]!.io.lstat(old.path));
    if (!conflictReasonOf(old.stat, current)) this.#onDigest(old, digest);
  }
}

function textOf(bytes: Uint8Array): string | undefined {
  return bytes.includes(0) ? undefined : decodeUtf8(bytes);
}
