import { refuse } from '../errors.ts';
import { isBytes, isCanonical } from '../names.ts';
import type { CallName } from './adapter.ts';

/** Callers in plain JavaScript, and callers not to be trusted, get `EINVAL` from every adapter. */
export function checkArguments(name: CallName, first: unknown, second: unknown, third: unknown) {
  switch (name) {
    case 'close':
      return;
    case 'read':
    case 'write':
      return check(isBytes(first), 'the buffer must be a Uint8Array');
    case 'copyFrom':
      checkPathText(second);
      return checkPathText(third);
    case 'rename':
    case 'copyFile':
    case 'symlink':
      checkPathText(second);
      break;
    case 'writeFile':
      check(typeof second === 'string' || isBytes(second), 'data must be text or bytes');
      checkMode((third as { mode?: unknown } | undefined)?.mode ?? 0);
      break;
    case 'mkdir':
      checkMode((second as { mode?: unknown } | undefined)?.mode ?? 0);
      break;
    case 'chmod':
      checkMode(second);
      break;
    case 'setMtime':
      check(Number.isFinite(second), 'the time must be a number of milliseconds');
      break;
    case 'open':
      check(second === 'r' || second === 'w' || second === 'wx', "flags must be 'r', 'w' or 'wx'");
      break;
    case 'access':
      check(second === 'read' || second === 'write', "the intent must be 'read' or 'write'");
      break;
  }
  checkPathText(first);
}

function checkPathText(path: unknown): void {
  check(typeof path === 'string' && !path.includes('\0'), 'a path must be a string without NUL');
  check(isCanonical(path as string), 'a lone surrogate must stand for a byte that is not UTF-8');
}

function checkMode(mode: unknown): void {
  check(Number.isInteger(mode) && (mode as number) >= 0, 'a mode must be a number such as 0o644');
}

function check(holds: boolean, reason: string): void {
  if (!holds) refuse('EINVAL', reason);
}
