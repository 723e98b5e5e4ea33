// Writes a file without staging, on a volume with an atomic, conditional put, such as S3.
import {
  atomicPutOf,
  attempt,
  createHasher,
  digestOfContent,
  failed,
  isContentRef,
  matchesEtag,
  putBodyOf,
  type AtomicPut,
  type Content,
  type PutBody,
  type Stat,
  type Task,
} from '@treeport/fs';
import { ConflictError } from '../plan/conflict-error.ts';
import { baseSourceOf, type BoundPlan, type CreateStep } from '../plan/plan.ts';
import { conflictReasonOf, statIfExists } from '../plan/preconditions.ts';
import type { ParentInfo } from './create-entry.ts';

/** One file's put, which remembers enough for a rollback to recognize the result. */
export class DirectWrite {
  /** The digest of the bytes sent. Undefined as long as the put cannot have taken effect. */
  #digest: string | undefined;

  private constructor(
    private readonly endpoints: BoundPlan['endpoints'],
    private readonly put: AtomicPut,
    private readonly userPath: string,
    private readonly content: Content,
  ) {}

  /**
   * Returns undefined if the step must be staged. That includes a copy of a file in the base, since
   * the commit may replace the source before this write runs.
   */
  static ifSupported({ endpoints }: BoundPlan, step: CreateStep, { volume }: ParentInfo) {
    const { path, content } = step;
    const put = atomicPutOf(endpoints[0], volume.capabilities);
    return put && content && !baseSourceOf(step)
      ? new DirectWrite(endpoints, put, path, content)
      : undefined;
  }

  get mayHaveTakenEffect(): boolean {
    return this.#digest !== undefined;
  }

  /** Puts the file on condition that `path` still matches `old`, or else does not exist. */
  *writeTo(path: string, old: Stat | undefined): Task {
    const outcome = yield* attempt(this.put(path, this.#body(), old ?? 'nothing'));
    if (!failed(outcome)) return;
    if (outcome.path !== path || !['EEXIST', 'ESTALE'].includes(outcome.code)) throw outcome;
    this.#digest = undefined;
    throw new ConflictError([{ path: this.userPath, reason: old ? 'modified' : 'created' }]);
  }

  /** Whether the file at `path` has the bytes that were sent, so that a rollback may delete it. */
  *hasSameContentAs(path: string, stat: Stat): Task<boolean> {
    if (stat.type !== 'file') return false;
    // Try the etag first: it needs no download, so it also works with write-only credentials.
    const body = putBodyOf(this.endpoints, this.content);
    if ((yield* attempt(matchesEtag(this.endpoints[0], stat, body))) === true) return true;
    return (
      this.#digest === (yield* digestOfContent(this.endpoints, { endpointIndex: 0, path, stat }))
    );
  }

  #body(): PutBody {
    const body = putBodyOf(this.endpoints, this.content);
    return { size: body.size, feed: (sendChunk) => this.#feed(body, sendChunk) };
  }

  *#feed(body: PutBody, sendChunk: (chunk: Uint8Array) => Task): Task {
    const digest = createHasher();
    yield* body.feed((chunk) => (digest.add(chunk), sendChunk(chunk)));
    // The source was read after the last precondition check, so check it before the put completes.
    if (isContentRef(this.content)) {
      const { endpointIndex, path, stat } = this.content;
      const reason = conflictReasonOf(
        stat,
        yield* statIfExists(this.endpoints[endpointIndex]!.io.stat(path)),
      );
      if (reason) throw new ConflictError([{ path, reason }]);
    }
    this.#digest = digest.finish();
  }
}
