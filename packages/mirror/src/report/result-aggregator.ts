// Several legs, one after the other, told as one run.
import { isPromise } from '@treeport/fs';
import type { Warning } from '@treeport/tree';
import type { ConfirmAnswer, MirrorResult, MirrorSettings } from '../model/options.ts';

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
const LISTS = ['products', 'failures', 'changes'] as const;

export class ResultAggregator {
  readonly #warnings: readonly Warning[];
  /** Each gives a leg's result as it stands, since a leg may delete after later ones have run. */
  readonly #legs: (() => Result)[] = [];
  #exchange: MirrorSettings['exchange'];
  #copied = 0;
  #bytes = 0;
  #standing: ConfirmAnswer | undefined;

  /** Takes the warnings that came before the first leg. */
  constructor(warnings: readonly Warning[]) {
    this.#warnings = warnings;
  }

  /** The settings for the next leg, which goes on from the exchange, the answers and the progress so far. */
  settingsFor(settings: MirrorSettings): MirrorSettings {
    const { confirm, onProgress } = settings;
    const [copied, bytes] = [this.#copied, this.#bytes];
    const exchange = this.#exchange ?? settings.exchange;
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

  /** To be called before a leg runs. */
  add(result: () => Result): void {
    this.#legs.push(result);
  }

  /** Records what the next leg continues from. To be called after a leg has run. */
  record({ exchange, copied, bytes }: Result): void {
    this.#exchange = exchange;
    this.#copied += copied;
    this.#bytes += bytes;
  }

  total(): Result {
    const legs = this.#legs.map((result) => result());
    const sumOf = (key: (typeof SUMS)[number]) => legs.reduce((sum, leg) => sum + leg[key], 0);
    return {
      ...legs.at(-1)!,
      ...Object.fromEntries(SUMS.map((key) => [key, sumOf(key)])),
      ...Object.fromEntries(LISTS.map((key) => [key, legs.flatMap((leg) => leg[key])])),
      warnings: [...this.#warnings, ...legs.flatMap((leg) => leg.warnings)],
      triggered: legs.some((leg) => leg.triggered),
    };
  }
}
