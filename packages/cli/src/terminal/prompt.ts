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

/** The command's questions. They go to standard error, which leaves the output to the result. */
export class Prompt {
  readonly #host: Host;
  readonly #terminal: Terminal;
  #declined = 0;
  #hasDeclinedRest = false;
  /** Opened at the first question. */
  #input: { reader: Interface; lines: AsyncIterator<string, undefined> } | undefined;

  /** `refusal` is the message for when there is no terminal. */
  constructor(host: Host, terminal: Terminal, noTerminalMessage = CONFIRM_NEEDS_TERMINAL) {
    if (!Prompt.isPossible(host)) throw new RefusedError('NO_TERMINAL', noTerminalMessage);
    this.#host = host;
    this.#terminal = terminal;
  }

  static isPossible({ stdin, stderr }: Host): boolean {
    return Boolean(stdin.isTTY && stderr.isTTY);
  }

  confirmChange(change: MirrorChange): Promise<ConfirmAnswer> {
    printChange(this.#terminal.err, change).ln();
    return this.askOneOfMany(QUESTIONS[change.kind]);
  }

  /** One question of many. */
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

  /** What was declined, in words, or `''`. After `none` no one counts the changes. */
  get declinedText(): string {
    return [this.#declined, this.#hasDeclinedRest && 'the rest'].filter(Boolean).join(' and ');
  }

  /** Lets go of standard input, which would keep the process alive. */
  close(): void {
    this.#input?.reader.close();
  }

  async #askUntilValid(question: string, answers: string): Promise<ConfirmAnswer> {
    const { err } = this.#terminal;
    for (;;) {
      err.bold().text(`${question} `).reset().text(`${answers}: `).flush();
      const line = await this.#readLine();
      if (line === undefined) {
        // Ctrl-C or Ctrl-D. Neither ends the line, and neither is consent.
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
      // The terminal keeps its own line editing, so Ctrl-C stays a signal and no mode needs undoing.
      const reader = createInterface({ input, signal, terminal: false });
      this.#input = { reader, lines: reader[Symbol.asyncIterator]() };
    }
    return (await this.#input.lines.next()).value;
  }
}
