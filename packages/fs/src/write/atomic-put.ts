// Writing a file directly under its final name, on an object store where an upload is atomic.
import { sizeOf, type Content } from '../content/content.ts';
import { forEachChunk } from '../content/read-content.ts';
import { hooksOf, type AtomicPut, type PutBody } from '../hooks/internal-hooks.ts';
import type { Capabilities } from '../port/capabilities.ts';
import type { Stat } from '../port/port.ts';
import type { Endpoint } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';
import type { AfterChunk } from './stream.ts';

/**
 * The endpoint's atomic put. Undefined if the volume needs a temporary file and a rename instead.
 */
export function atomicPutOf({ fs }: Endpoint, capabilities: Capabilities): AtomicPut | undefined {
  return capabilities.atomicPut ? hooksOf(fs).put : undefined;
}

/** Streams content as the body of a put. */
export function putBodyOf(
  endpoints: readonly Endpoint[],
  content: Content,
  afterChunk?: AfterChunk,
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

/** Whether a file's etag proves that it has the body's bytes. False proves nothing. */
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
