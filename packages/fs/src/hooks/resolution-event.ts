// A sandbox resolves paths itself, so an overlay beneath it never sees the links that were followed
// or the read that found nothing. These events give its read set what a direct call would.
import type { Task } from '../task/task.ts';

/** One step in a wrapper's resolution of a path. */
export interface ResolutionEvent {
  /**
   * - `'missing'`: a read found nothing at `path`.
   * - `'read-link'`, `'write-link'`: a read or a change followed the link at `path`.
   * - `'redirected'`: a change reached `path` through a link that has changed since the read.
   */
  readonly kind: 'missing' | 'read-link' | 'write-link' | 'redirected';
  /** No name before its last is a link. */
  readonly path: string;
  /** The text that was still to be resolved after `path`. */
  readonly rest: string;
}

/** Gives true only for a `'write-link'` whose link is not what the read of that path met. */
export type NoteResolution = (event: ResolutionEvent) => Task<boolean>;
