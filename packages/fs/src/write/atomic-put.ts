// Writing a file under its own name, where the storage shows all of a write or none.
import { sizeOf, type Content } from '../content/content.ts';
import { eachPiece } from '../content/read-content.ts';
import { assurancesOf, type Body, type Put } from '../hooks/hooks.ts';
import type { Capabilities } from '../port/capabilities.ts';
import type { Stat } from '../port/port.ts';
import type { Side } from '../task/task-fs.ts';
import type { Task } from '../task/task.ts';

/** Undefined where a file needs a temporary name to appear in one step. */
export function putOf({ fs }: Side, storage: Capabilities): Put | undefined {
  return storage.atomicPut ? assurancesOf(fs).put : undefined;
}

export function bodyOf(
  sides: readonly Side[],
  content: Content,
  afterPiece?: (bytes: number) => Task,
): Body {
  return {
    size: sizeOf(content),
    feed: (take) =>
      eachPiece(sides, content, function* (piece) {
        yield* take(piece);
        if (afterPiece) yield* afterPiece(piece.length);
      }),
  };
}

/** Whether a file's etag proves that it holds the body's bytes. False proves nothing. */
export function* matchesEtag({ fs }: Side, stat: Stat, body: Pick<Body, 'feed'>): Task<boolean> {
  const check = fs.traits?.checkEtag?.(stat);
  if (!check) return false;
  yield* body.feed(function* (piece) {
    check.add(piece);
  });
  return check.matches();
}
