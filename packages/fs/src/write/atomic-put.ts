// Writing a file under its own name, where the storage shows all of a write or none.
import { sizeOf, type Content } from '../content/content.ts';
import { forEachChunk } from '../content/read-content.ts';
import { hooksOf, type AtomicPut, type PutBody } from '../hooks/internal-hooks.ts';
import type { Capabilities } from '../port/capabilities.ts';
import type { Stat } from '../port/port.ts';
import type { Endpoint } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';

/** Undefined where a file needs a temporary name to appear in one step. */
export function atomicPutOf({ fs }: Endpoint, capabilities: Capabilities): AtomicPut | undefined {
  return capabilities.atomicPut ? hooksOf(fs).put : undefined;
}

export function putBodyOf(
  endpoints: readonly Endpoint[],
  content: Content,
  afterChunk?: (bytes: number) => Task,
): PutBody {
  return {
    size: sizeOf(content),
    feed: (take) =>
      forEachChunk(endpoints, content, function* (chunk) {
        yield* take(chunk);
        if (afterChunk) yield* afterChunk(chunk.length);
      }),
  };
}

/** Whether a file's etag proves that it holds the body's bytes. False proves nothing. */
export function* matchesEtag(
  { fs }: Endpoint,
  stat: Stat,
  body: Pick<PutBody, 'feed'>,
): Task<boolean> {
  const check = fs.traits?.checkEtag?.(stat);
  if (!check) return false;
  yield* body.feed(function* (chunk) {
    check.add(chunk);
  });
  return check.matches();
}
