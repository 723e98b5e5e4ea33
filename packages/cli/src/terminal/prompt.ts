import { createInterface, type Interface } from 'node:readline';
import type { ConfirmAnswer, MirrorChange } from '@treeport/tree';
import { Refusal } from '../ending.ts';
import type { Host } from '../host.ts';
import { printChange } from '../print/change.ts';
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

/** The questions of `--confirm`. They go to standard error, which leaves the output to the result. */
export class Prompt {
  readonly #host: Host;
  readonly #terminal: Terminal;
  #declined = 0;
  #hasDeclinedRest = false;
  /** Opened at the first question. */
  #input: { reader: Interface; lines: AsyncIterator<string, undefined> } | undefined;

  constructor(host: Host, terminal: Terminal) {
    if (!host.stdin.isTTY || !host.stderr.isTTY) {
      const fault = '--confirm needs a terminal, on standard input and standard error';
      throw new Refusal('NO_TERMINAL', `${fault}. To see the changes first, use --what-if.`);
    }
    this.#host = host;
    this.#terminal = terminal;
  }

  async ask(change: MirrorChange): Promise<ConfirmAnswer> {
    const { err, status } = this.#terminal;
    printChange(err, change).ln();
    const answer = await status.hiddenDuring(() => this.#insist(QUESTIONS[change.kind]));
    if (answer === 'no') this.#declined++;
    if (answer === 'none') this.#hasDeclinedRest = true;
    return answer;
  }

  /** What was declined, in words, or `''`. After `none` no one counts the changes. */
  get declined(): string {
    return [this.#declined, this.#hasDeclinedRest && 'the rest'].filter(Boolean).join(' and ');
  }

  /** Lets go of standard input, which would keep the process alive. */
  close(): void {
    this.#input?.reader.close();
  }

  async #insist(question: string): Promise<ConfirmAnswer> {
    const { err } = this.#terminal;
    for (;;) {
      err.bold().text(`  ${question} `).reset().text('[y]es, [n]o, [a]ll, none: ').flush();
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
