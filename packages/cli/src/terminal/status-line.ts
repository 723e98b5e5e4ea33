// The status line: a spinner, the elapsed time and progress figures, redrawn in place on a
// terminal.
import { displayWidth, truncate, type Scribbler, type Sink } from '@treeport/writer';
import type { Clock } from '../common/host.ts';
import { formatElapsed } from '../format/units.ts';

/** Work that finishes sooner shows no status line, unless `--progress` is set. */
const SHOW_AFTER_MS = 500;
const FRAME_MS = 100;
const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const ERASE_TO_END = '\x1b[K';
/** A wrapped line cannot be erased, so leave room for the terminal's echo of Ctrl-C. */
const RIGHT_MARGIN = '^C '.length;
const MIN_PATH_WIDTH = 8;

/** The content of the line at one moment. */
export interface StatusFrame {
  readonly figures: readonly string[];
  /** The path being processed. It is shortened to the width that the figures leave. */
  readonly path: string;
}

export interface StatusSource {
  /** Called once per frame, even while the line is hidden. Both times are in milliseconds. */
  statusAt(now: number, elapsed: number): StatusFrame;
}

/** A constant label, for work that has no progress figures. */
export const fixedStatus = (text: string): StatusSource => ({
  statusAt: () => ({ figures: [text], path: '' }),
});

/** The terminal that the line is drawn on. */
interface Screen {
  /** The raw stream, for the control sequences that `writer` would escape. */
  readonly sink: Sink;
  readonly writer: Scribbler;
  /** Whether to skip the delay of `SHOW_AFTER_MS`. */
  readonly showsImmediately: boolean;
}

/**
 * Redrawn by a timer, so the spinner turns even while the work is stalled. Without a `screen` it
 * draws nothing.
 */
export class StatusLine {
  readonly #clock: Clock;
  readonly #screen: Screen | undefined;
  #hiddenUntil = 0;
  #isShown = false;

  constructor(clock: Clock, screen: Screen | undefined) {
    this.#clock = clock;
    this.#screen = screen;
  }

  /** Runs `work`, showing the status from `source` meanwhile, and erases the line afterwards. */
  async showDuring<T>(work: () => Promise<T>, source: StatusSource): Promise<T> {
    const screen = this.#screen;
    if (!screen) return work();
    const startTime = this.#clock.now();
    this.#hiddenUntil = startTime + (screen.showsImmediately ? 0 : SHOW_AFTER_MS);
    const stop = this.#clock.every(FRAME_MS, () => {
      const now = this.#clock.now();
      const status = source.statusAt(now, now - startTime);
      if (now >= this.#hiddenUntil) this.#draw(screen, status, now - startTime);
    });
    try {
      return await work();
    } finally {
      stop();
      this.clear();
    }
  }

  /** Suspends redrawing while `work` runs, for when the user is answering a prompt. */
  async hideDuring<T>(work: () => Promise<T>): Promise<T> {
    this.#hiddenUntil = Infinity;
    try {
      return await work();
    } finally {
      this.#hiddenUntil = this.#clock.now() + SHOW_AFTER_MS;
    }
  }

  /** Erases the line until the next frame. */
  clear(): void {
    if (this.#isShown) this.#screen?.sink.write(`\r${ERASE_TO_END}`);
    this.#isShown = false;
  }

  #draw({ sink, writer }: Screen, { figures, path }: StatusFrame, elapsed: number): void {
    const width = writer.columns - RIGHT_MARGIN;
    const spinner = SPINNER.charAt(Math.floor(elapsed / FRAME_MS) % SPINNER.length);
    const head = truncate(`${spinner} ${[formatElapsed(elapsed), ...figures].join('  ')}`, width);
    const pathWidth = width - displayWidth(`${head}  `);
    const tail = pathWidth < MIN_PATH_WIDTH ? '' : `  ${shortenPath(path, pathWidth)}`;
    sink.write('\r');
    writer.themeColour('message').text(head).reset().darkGray().text(tail).reset().flush();
    sink.write(ERASE_TO_END);
    this.#isShown = true;
  }
}

/** Replaces leading components with `…` until the path fits in `pathWidth` columns. */
function shortenPath(path: string, pathWidth: number): string {
  const components = path.split('/');
  let shown = path;
  for (let from = 1; from < components.length && displayWidth(shown) > pathWidth; from++) {
    shown = `…/${components.slice(from).join('/')}`;
  }
  return truncate(shown, pathWidth);
}
