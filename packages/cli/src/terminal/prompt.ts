// Asks the user questions, for `--confirm` and before applying changes.
import { createInterface, type Interface } from 'node:readline';
import type { ConfirmAnswer, MirrorChange } from '@treeport/mirror';
import { RefusedError } from '../common/errors.ts';
import type { Host } from '../common/host.ts';
import { printChange } from '../format/change.ts';
import type { Terminal } from './terminal.ts';

const ANSWERS = new Map<string, ConfirmAnswer>([
  ['y', 'yes'],
  ['yes', 'yes'],
  ['n', 'no'],
  ['no', 'no'],
  ['a', 'all'],
  ['all', 'all'],
  ['none', 'none'],
]);

const QUESTIONS = { create: 'Create?', update: 'Update?', delete: 'Delete?' };

const CONFIRM_NEEDS_TERMINAL =
  '--confirm needs a terminal, on standard input and standard error. To see the changes first, use --what-if.';

/**
 * Prints questions to standard error, which keeps standard output for the result, and reads answers
 * from standard input. The owner must call `close`.
 */
export class Prompt {
  readonly #host: Host;
  readonly #terminal: Terminal;
  #declined = 0;
  #hasDeclinedRest = false;
  /** Opened at the first question. */
  #input: { reader: Interface; lines: AsyncIterator<string, undefined> } | undefined;

  /** @throws RefusedError `NO_TERMINAL`, with `noTerminalMessage`, unless `isPossible`. */
  constructor(host: Host, terminal: Terminal, noTerminalMessage = CONFIRM_NEEDS_TERMINAL) {
    if (!Prompt.isPossible(host)) throw new RefusedError('NO_TERMINAL', noTerminalMessage);
    this.#host = host;
    this.#terminal = terminal;
  }

  static isPossible({ stdin, stderr }: Host): boolean {
    return Boolean(stdin.isTTY && stderr.isTTY);
  }

  /** Prints a change, and asks whether to make it. This is the mirror's `confirm` callback. */
  confirmChange(change: MirrorChange): Promise<ConfirmAnswer> {
    printChange(this.#terminal.err, change).ln();
    return this.askOneOfMany(QUESTIONS[change.kind]);
  }

  /** Asks one question of a series. The answers `all` and `none` cover the remaining ones too. */
  async askOneOfMany(question: string): Promise<ConfirmAnswer> {
    const { status } = this.#terminal;
    const answer = await status.hideDuring(() =>
      this.#askUntilValid(`  ${question}`, '[y]es, [n]o, [a]ll, none'),
    );
    if (answer === 'no') this.#declined++;
    if (answer === 'none') this.#hasDeclinedRest = true;
    return answer;
  }

  async askYesNo(question: string): Promise<boolean> {
    return ['yes', 'all'].includes(await this.#askUntilValid(question, '[y]es, [n]o'));
  }

  /**
   * How many changes were declined, for the summary: `2`, `2 and the rest`, `the rest` or `''`. The
   * changes after an answer of `none` are not counted.
   */
  get declinedText(): string {
    return [this.#declined, this.#hasDeclinedRest && 'the rest'].filter(Boolean).join(' and ');
  }

  /** Releases standard input, which would otherwise keep the process alive. */
  close(): void {
    this.#input?.reader.close();
  }

  async #askUntilValid(question: string, answers: string): Promise<ConfirmAnswer> {
    const { err } = this.#terminal;
    for (;;) {
      err.bold().text(`${question} `).reset().text(`${answers}: `).flush();
      const line = await this.#readLine();
      if (line === undefined) {
        // Ctrl-C or Ctrl-D. Neither echoes a newline, and both decline.
        err.ln().flush();
        return 'none';
      }
      const answer = ANSWERS.get(line.trim().toLowerCase());
      if (answer) return answer;
    }
  }

  async #readLine(): Promise<string | undefined> {
    if (!this.#input) {
      const { stdin: input, signal } = this.#host;
      // `terminal: false` avoids raw mode: Ctrl-C stays a signal, and no mode needs restoring.
      const reader = createInterface({ input, signal, terminal: false });
      this.#input = { reader, lines: reader[Symbol.asyncIterator]() };
    }
    return (await this.#input.lines.next()).value;
  }
}
