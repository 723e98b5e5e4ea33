import { displayWidth, truncate, type Scribbler, type Sink } from '@treeport/writer';
import type { Clock } from '../common/host.ts';
import { formatElapsed } from '../format/units.ts';

const SHOW_AFTER_MS = 500;
const FRAME_MS = 100;
const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏';
const ERASE_TO_END = '\x1b[K';
/** A line that wrapped could not be erased, so there must be room for the echo of Ctrl-C. */
const RIGHT_MARGIN = '^C '.length;
const MIN_PATH_WIDTH = 8;

export interface StatusFrame {
  readonly figures: readonly string[];
  /** Where the work is. It gets whatever room the figures leave. */
  readonly path: string;
}

export interface StatusSource {
  /** Asked once for each frame, also for those that are not shown. */
  statusAt(now: number, elapsed: number): StatusFrame;
}

/** For work that has no figures to give. */
export const fixedStatus = (text: string): StatusSource => ({
  statusAt: () => ({ figures: [text], path: '' }),
});

/** Where the line is drawn. The sink takes the control sequences, which no writer lets through. */
interface Screen {
  readonly sink: Sink;
  readonly writer: Scribbler;
  /** Whether to show quick work too. */
  readonly showsImmediately: boolean;
}

/** One line that is redrawn in place. A timer drives it, so it moves also when the work does not. */
export class StatusLine {
  readonly #clock: Clock;
  readonly #screen: Screen | undefined;
  #hiddenUntil = 0;
  #isShown = false;

  constructor(clock: Clock, screen: Screen | undefined) {
    this.#clock = clock;
    this.#screen = screen;
  }

  /** Shows the status of `work` once it has lasted a while, and leaves no trace of it. */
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

  /** Keeps the line away while the user is typing. */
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

/** As many of the path's last names as fit. */
function shortenPath(path: string, pathWidth: number): string {
  const components = path.split('/');
  let shown = path;
  for (let from = 1; from < components.length && displayWidth(shown) > pathWidth; from++) {
    shown = `…/${components.slice(from).join('/')}`;
  }
  return truncate(shown, pathWidth);
}
