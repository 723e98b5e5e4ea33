// Several legs, one after the other, told as one run.
import { isPromise } from '@treeport/fs';
import type { ConfirmAnswer, MirrorResult, Settings } from './options.ts';

type Result = MirrorResult<unknown>;

const SUMS = [
  'count',
  'skipped',
  'errors',
  'triggerCount',
  'copied',
  'unchanged',
  'deleted',
  'bytes',
] as const;
const LISTS = ['products', 'failures', 'warnings', 'changes'] as const;

export class Relay {
  #sofar: Result | undefined;
  #standing: ConfirmAnswer | undefined;

  /** The settings for the next leg, which goes on from the exchange, the answers and the progress so far. */
  settingsFor(settings: Settings): Settings {
    const { confirm, onProgress } = settings;
    const { exchange = settings.exchange, copied = 0, bytes = 0 } = this.#sofar ?? {};
    const remember = (answer: ConfirmAnswer) => {
      if (answer === 'all' || answer === 'none') this.#standing = answer;
      return answer;
    };
    return {
      ...settings,
      exchange,
      confirm:
        confirm &&
        ((change) => {
          const answer = this.#standing ?? confirm(change);
          return isPromise(answer) ? answer.then(remember) : remember(answer);
        }),
      onProgress:
        onProgress &&
        ((own) => onProgress({ ...own, files: copied + own.files, bytes: bytes + own.bytes })),
    };
  }

  /** The result of the whole, if this leg is the last. */
  with(leg: Result): Result {
    const earlier = this.#sofar;
    if (!earlier) return leg;
    return {
      ...leg,
      ...Object.fromEntries(SUMS.map((key) => [key, earlier[key] + leg[key]])),
      ...Object.fromEntries(LISTS.map((key) => [key, [...earlier[key], ...leg[key]]])),
      triggered: earlier.triggered || leg.triggered,
    };
  }

  add(leg: Result): Result {
    return (this.#sofar = this.with(leg));
  }
}
