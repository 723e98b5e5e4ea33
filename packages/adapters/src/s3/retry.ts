// The backoff for failures that the SDK does not retry itself.
import { setTimeout as sleep } from 'node:timers/promises';

export const MAX_ATTEMPTS = 4;
const FIRST_DELAY_MS = 50;

/** Waits exponentially longer after each failure. The jitter keeps two writers from colliding again. */
export function backOff(failures: number): Promise<void> {
  return sleep(FIRST_DELAY_MS * 2 ** (failures - 1) * (1 + Math.random()));
}
