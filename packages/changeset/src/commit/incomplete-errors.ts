// The errors of a commit that could not finish tidily: a failed rollback, or a failed cleanup.
import {
  attempt,
  compareText,
  failed,
  FileSystemError,
  TreeportError,
  type Task,
} from '@treeport/fs';
import { vacatedPathsOf } from '../plan/plan.ts';
import type { CommitContext } from './context.ts';
import { isAt, pathAt, pathOf } from './entry-tracker.ts';

const MAX_ITEMS_SHOWN = 50;

/** An old entry that the rollback could not restore. Users receive these as `error.kept`. */
interface DisplacedEntry {
  /** The original path. */
  readonly path: string;
  /** The current path. */
  readonly at: string;
}

/**
 * Builds the error for a commit whose rollback failed too. It lists the displaced old entries as
 * `kept`, and the new entries that remain as `placed`. Backups are first renamed from `.tmp` to
 * `.kept` where possible, so that no later run deletes them.
 */
export function* rollbackFailedError(
  cause: unknown,
  errors: FileSystemError[],
  contexts: readonly CommitContext[],
): Task<Error> {
  const kept: DisplacedEntry[] = [];
  const placed: string[] = [];
  for (const { bound, tracker, ops } of contexts) {
    const { io } = bound.endpoints[0];
    const displaced = [...vacatedPathsOf(bound.plan).keys()]
      .filter((path) => !isAt(tracker.existing(path), tracker.originalLocation(path)))
      .map((path) => tracker.existing(path));
    for (const entry of displaced.filter(
      (each) => ops.hasTempName(each) && each.location.name.endsWith('.tmp'),
    )) {
      const keptLocation = ops.tempLocationBeside(entry.location, 'kept');
      if (!failed(yield* attempt(io.rename(pathOf(entry), pathAt(keptLocation)))))
        entry.location = keptLocation;
    }
    for (const entry of displaced) kept.push({ path: entry.userPath, at: pathOf(entry) });
    for (const step of bound.plan.steps) {
      const entry =
        step.kind === 'create' || step.kind === 'link' ? tracker.created(step.path) : undefined;
      if (entry && !ops.hasTempName(entry) && !failed(yield* attempt(io.lstat(pathOf(entry)))))
        placed.push(pathOf(entry));
    }
  }
  const lines = [
    ...kept.map(({ path, at }) => `'${path}' is kept as '${at}'`),
    ...placed.sort(compareText).map((path) => `'${path}' is new`),
  ];
  const isAtRisk = kept.some(({ at }) => at.endsWith('.tmp'));
  const reason = [
    failed(cause) ? cause.reason : 'the commit was stopped',
    `and the rollback failed too (${formatList(errors.map(({ message }) => message))})`,
    ...(lines.length > 0 ? [`so ${formatList(lines)}`] : []),
    ...(isAtRisk ? ['and the next run deletes names that end in .tmp'] : []),
  ].join(', ');
  const { code, operation, path } = failed(cause) ? cause : errors[0]!;
  return Object.assign(new FileSystemError(code, operation, path, { reason, cause }), {
    kept,
    placed,
  });
}

/** Builds the error for a commit that applied every change, but could not clean up afterwards. */
export function cleanupFailedError(errors: readonly FileSystemError[]): TreeportError {
  const message = `Everything was committed, but the cleanup failed: ${formatList(errors.map((each) => each.message))}`;
  return new TreeportError('LEFT_BEHIND', message, { cause: errors[0] });
}

function formatList(lines: readonly string[]): string {
  const more = lines.length > MAX_ITEMS_SHOWN ? [`and ${lines.length - MAX_ITEMS_SHOWN} more`] : [];
  return [...lines.slice(0, MAX_ITEMS_SHOWN), ...more].join('; ');
}
