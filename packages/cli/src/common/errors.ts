import { TreeportError } from '@treeport/fs';

/** The command will not do what was asked, and has done nothing. */
export class RefusedError extends TreeportError {}

/** The run broke off when it may already have done some of its work. */
export class PartialFailureError extends TreeportError {}

/** Anything can be thrown. */
export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message || error.name;
  const { message } = Object(error) as { message?: unknown };
  return typeof message === 'string' ? message : String(error);
}
