// The command's own errors. Their class decides the exit code: see `classifyAbort`.
import { TreeportError } from '@treeport/fs';

/** The command stopped before it changed anything: status `refused`, exit code 2. */
export class RefusedError extends TreeportError {}

/** The command failed after it may have changed something: status `incomplete`, exit code 1. */
export class PartialFailureError extends TreeportError {}

/** Returns a message for any thrown value, which need not be an `Error`. */
export function messageOf(error: unknown): string {
  if (error instanceof Error) return error.message || error.name;
  const { message } = Object(error) as { message?: unknown };
  return typeof message === 'string' ? message : String(error);
}
