// The option types of `diff`, `conflicts`, `commit` and `discard`, and their validation.
import type { PathSelection, Selection } from '@treeport/changeset';
import { field, isPath, validator, type FileSystem } from '@treeport/fs';

/** The options of `discard` and `conflicts`. */
export interface DiscardOptions {
  /**
   * Selects changes: by path (all at or below it), by a list of changes or diff entries, or by a
   * predicate. A relative path starts at the base's working directory.
   * @defaultValue all changes
   */
  only?: Selection | undefined;
}

/** The options of `diff`. */
export interface DiffOptions extends DiscardOptions {
  /**
   * The size limit for hunks. A larger file is marked `omitted: 'large'`.
   * @defaultValue 4 MiB
   */
  maxBytes?: number | undefined;
}

/** Where a plan file is written. */
export interface PlanLocation {
  /** The file system for the plan file. It must not be the overlay itself. */
  fs: FileSystem;
  /** The path of the plan file on `fs`. */
  path: string;
  /**
   * The directory of the base that the plan's paths are relative to.
   * @defaultValue the base's working directory, as for `savePlan`
   */
  root?: string | undefined;
}

/** The options of `commit`. */
export interface CommitOptions extends DiscardOptions {
  /**
   * Overwrites the conflicts at or below these paths. It also takes the result of `conflicts()`,
   * and then overwrites only what has not changed again since that call.
   * @defaultValue nothing is forced
   */
  force?: PathSelection | undefined;
  /**
   * Writes a plan that reverts the commit, before changing anything. The file must not exist.
   * @defaultValue no undo plan is written
   */
  undo?: PlanLocation | undefined;
}

const CHANGE_KINDS: unknown[] = [undefined, 'create', 'update', 'delete', 'rename'];

/** Whether the value is a path, or has the shape of a change, a diff entry or a conflict. */
function isPathOrChange(value: unknown): boolean {
  const { path, kind, from = path } = Object(value) as Record<string, unknown>;
  return isPath(value) || (isPath(path) && isPath(from) && CHANGE_KINDS.includes(kind));
}

function isPathSelection(value: unknown): boolean {
  return Array.isArray(value) ? [...(value as unknown[])].every(isPathOrChange) : isPath(value);
}

/** The validation rule for the `only` option. */
export const onlyField = () =>
  field.accepting(
    (value) => typeof value === 'function' || isPathSelection(value),
    'a path, an array of paths or changes, or a predicate',
  );

const undoField = () =>
  field.accepting((value) => {
    const { fs, path } = Object(value) as Record<string, unknown>;
    return fs !== undefined && path !== undefined;
  }, 'an object with `fs` and `path`');

const validateLocation = validator(() =>
  field.options({ fs: field.fileSystem(), path: field.path(), root: field.path() }),
);

/**
 * Returns a validator for an options object. Its error suggests `{ only }` if the caller passed a
 * bare selection, as in `commit(paths)`.
 */
function optionsChecker<Options>(makeShape: () => Parameters<typeof field.options>[0]) {
  const validate = validator(() => field.options(makeShape()));
  return (caller: string, options: unknown = {}): Options => {
    const isSelection = typeof options === 'function' || isPathSelection(options);
    validate(
      caller,
      options,
      isSelection ? 'a selection goes in `{ only }`: the argument' : undefined,
    );
    return options as Options;
  };
}

export const checkDiscardOptions = optionsChecker<DiscardOptions>(() => ({ only: onlyField() }));

export const checkDiffOptions = optionsChecker<DiffOptions>(() => ({
  only: onlyField(),
  maxBytes: field.count(),
}));

const checkCommitShape = optionsChecker<CommitOptions>(() => ({
  only: onlyField(),
  force: field.accepting(isPathSelection, 'a path, or an array of paths or conflicts'),
  undo: undoField(),
}));

export function checkCommitOptions(caller: string, input: unknown): CommitOptions {
  const options = checkCommitShape(caller, input);
  if (options.undo) validateLocation(`${caller}, in "undo"`, options.undo);
  return options;
}
