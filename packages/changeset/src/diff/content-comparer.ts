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

/** Why content that differs is not shown. `'binary'` is a zero byte, or anything but UTF-8. */
export type Omission = 'binary' | 'large' | 'unreadable';

/** As git does, this looks for a zero byte at the start of a file before it reads on. */
const SNIFFED_BYTES = 8000;
const MAX_UNSNIFFED_BYTES = 64 * 1024;
/** A whole diff holds the text of about this many files of the largest size. */
const BUDGET_IN_LARGEST_FILES = 32;
const MIN_BUDGET_BYTES = 128 * 1024 * 1024;

/** Compares files' bytes for one diff. */
export class ContentComparer {
  readonly #endpoints: readonly Endpoint[];
  readonly #maxBytes: number;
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
   * No hunks means the same bytes. A file that cannot be read does not fail the whole diff, and
   * neither does a pending copy whose source has changed.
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
    // A cancelled read says nothing about the file.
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
    // A line that is cut from a text keeps all of that text in memory.
    this.#remainingBudget -= oldBytes.length + newBytes.length;
    return hunksOf(oldText, newText);
  }

  /** What lies elsewhere may have grown since, or have become a FIFO, whose reading never ends. */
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

  /** The digest is that of the file which the change rests on only if that is still there. */
  *#reportDigest(old: Precondition | undefined, digest: string): Task {
    if (!old || old.digest !== undefined) return;
    const current = yield* statIfExists(this.#endpoints[0]!.io.lstat(old.path));
    if (!conflictReasonOf(old.stat, current)) this.#onDigest(old, digest);
  }
}

function textOf(bytes: Uint8Array): string | undefined {
  return bytes.includes(0) ? undefined : decodeUtf8(bytes);
}
