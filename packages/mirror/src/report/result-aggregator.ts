// Presents the passes over several sources to the caller as one run.
import { isPromise } from '@treeport/fs';
import type { Warning } from '@treeport/tree';
import type { ConfirmAnswer } from '../model/options.ts';
import type { MirrorResult } from '../model/results.ts';
import type { MirrorSettings } from '../model/settings.ts';

type Result = MirrorResult<unknown>;

const SUMMED_FIELDS = [
  'count',
  'skipped',
  'errors',
  'triggerCount',
  'copied',
  'unchanged',
  'deleted',
  'bytes',
] as const;
const CONCATENATED_FIELDS = ['products', 'failures', 'changes'] as const;

/** Adds up the results of the passes, and carries state over from each pass to the next. */
export class ResultAggregator {
  /** Getters, not values: under `deleteAfter` a pass's result still changes after later passes. */
  readonly #resultGetters: (() => Result)[] = [];
  #exchange: MirrorSettings['exchange'];
  #copied = 0;
  #bytes = 0;
  /** `'all'` or `'none'`, once `confirm` has returned it. */
  #standingAnswer: ConfirmAnswer | undefined;

  constructor(private readonly earlierWarnings: readonly Warning[]) {}

  /**
   * Returns settings that continue with the `exchange`, the standing answer and the progress so
   * far.
   */
  carryOver(settings: MirrorSettings): MirrorSettings {
    const { confirm, onProgress } = settings;
    const [copied, bytes] = [this.#copied, this.#bytes];
    const remember = (answer: ConfirmAnswer) => {
      if (answer === 'all' || answer === 'none') this.#standingAnswer = answer;
      return answer;
    };
    return {
      ...settings,
      exchange: this.#exchange ?? settings.exchange,
      confirm:
        confirm &&
        ((change) => {
          const answer = this.#standingAnswer ?? confirm(change);
          return isPromise(answer) ? answer.then(remember) : remember(answer);
        }),
      onProgress:
        onProgress &&
        ((pass) => onProgress({ ...pass, files: copied + pass.files, bytes: bytes + pass.bytes })),
    };
  }

  /** Registers a pass before it runs, so that the total includes it even if it throws. */
  beforePass(getResult: () => Result): void {
    this.#resultGetters.push(getResult);
  }

  /** Records the state that `carryOver` hands to the next pass. */
  afterPass({ exchange, copied, bytes }: Result): void {
    this.#exchange = exchange;
    this.#copied += copied;
    this.#bytes += bytes;
  }

  /** The combined result so far. `stopped` and `exchange` are those of the last pass. */
  total(): Result {
    const results = this.#resultGetters.map((getResult) => getResult());
    const sum = (key: (typeof SUMMED_FIELDS)[number]) =>
      results.reduce((total, result) => total + result[key], 0);
    return {
      ...results.at(-1)!,
      ...Object.fromEntries(SUMMED_FIELDS.map((key) => [key, sum(key)])),
      ...Object.fromEntries(
        CONCATENATED_FIELDS.map((key) => [key, results.flatMap((result) => result[key])]),
      ),
      warnings: [...this.earlierWarnings, ...results.flatMap((result) => result.warnings)],
      triggered: results.some((result) => result.triggered),
    };
  }
}
