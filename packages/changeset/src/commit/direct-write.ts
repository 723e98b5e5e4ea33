// A file that needs no staging: where a put is one step, it is written straight to its name.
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

export class DirectWrite {
  /** Of the bytes that were sent. Without it, the write cannot have taken effect. */
  #digest: string | undefined;

  private constructor(
    private readonly endpoints: BoundPlan['endpoints'],
    private readonly put: AtomicPut,
    private readonly userPath: string,
    private readonly content: Content,
  ) {}

  /** Bytes that lie in the base are staged all the same, since the commit may replace them. */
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

  /** The storage itself checks that it replaces `old` and nothing else. */
  *writeTo(path: string, old: Stat | undefined): Task {
    const outcome = yield* attempt(this.put(path, this.#body(), old ?? 'nothing'));
    if (!failed(outcome)) return;
    if (outcome.path !== path || !['EEXIST', 'ESTALE'].includes(outcome.code)) throw outcome;
    this.#digest = undefined;
    throw new ConflictError([{ path: this.userPath, reason: old ? 'modified' : 'created' }]);
  }

  /** Whether the file there has the bytes that were sent, and so may go without loss. */
  *hasSameContentAs(path: string, stat: Stat): Task<boolean> {
    if (stat.type !== 'file') return false;
    // The etag needs no download, so a rollback also works with credentials that may not read.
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
    // It is read after the last look at the preconditions.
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
