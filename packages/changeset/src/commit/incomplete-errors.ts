import {
  attempt,
  compareText,
  failed,
  FileSystemError,
  TreeportError,
  type Task,
} from '@treeport/fs';
import { vacatedPathsOf } from '../plan/plan.ts';
import type { Workshop } from './context.ts';
import { isAt, pathAt, pathOf } from './entry-tracker.ts';

const LINES_SHOWN = 50;

/** Where an entry lies that a commit could neither finish with nor put back. */
interface Stray {
  /** Where it belongs. */
  readonly path: string;
  readonly at: string;
}

/** The error of a commit whose rollback failed too. It first makes sure that no run clears an old file. */
export function* notRolledBack(
  cause: unknown,
  errors: FileSystemError[],
  shops: readonly Workshop[],
): Task<Error> {
  const kept: Stray[] = [];
  const placed: string[] = [];
  for (const { job, spots, names } of shops) {
    const { io } = job.endpoints[0];
    const strays = [...vacatedPathsOf(job.plan).keys()]
      .filter((path) => !isAt(spots.old(path), spots.homeOf(path)))
      .map((path) => spots.old(path));
    for (const spot of strays.filter(
      (each) => names.isTemporary(each) && each.at.name.endsWith('.tmp'),
    )) {
      const safe = names.beside(spot.at, 'kept');
      if (!failed(yield* attempt(io.rename(pathOf(spot), pathAt(safe))))) spot.at = safe;
    }
    for (const spot of strays) kept.push({ path: spot.label, at: pathOf(spot) });
    for (const step of job.plan.steps) {
      const spot =
        step.kind === 'create' || step.kind === 'link' ? spots.made(step.path) : undefined;
      if (spot && !names.isTemporary(spot) && !failed(yield* attempt(io.lstat(pathOf(spot)))))
        placed.push(pathOf(spot));
    }
  }
  const lines = [
    ...kept.map(({ path, at }) => `'${path}' is kept as '${at}'`),
    ...placed.sort(compareText).map((path) => `'${path}' is new`),
  ];
  const isExposed = kept.some(({ at }) => at.endsWith('.tmp'));
  const reason = [
    failed(cause) ? cause.reason : 'the commit was stopped',
    `and it could not all be taken back (${shown(errors.map(({ message }) => message))})`,
    ...(lines.length > 0 ? [`so ${shown(lines)}`] : []),
    ...(isExposed ? ['and the next run clears names that end in .tmp'] : []),
  ].join(', ');
  const { code, operation, path } = failed(cause) ? cause : errors[0]!;
  return Object.assign(new FileSystemError(code, operation, path, { reason, cause }), {
    kept,
    placed,
  });
}

/** The error of a commit that made every change, but could not clear up after itself. */
export function leftBehind(errors: readonly FileSystemError[]): TreeportError {
  const message = `Everything was committed, but clearing up failed: ${shown(errors.map((each) => each.message))}`;
  return new TreeportError('LEFT_BEHIND', message, { cause: errors[0] });
}

function shown(lines: readonly string[]): string {
  const more = lines.length > LINES_SHOWN ? [`and ${lines.length - LINES_SHOWN} more`] : [];
  return [...lines.slice(0, LINES_SHOWN), ...more].join('; ');
}
