// The command's standard output and standard error, as themed writers.
//
// This folder holds all that is interactive: the status line, progress and prompts. The status line
// is redrawn in place on standard error, so every other write must erase it first. `Terminal.out`
// and `Terminal.err` do that, and nothing else should write to the host's streams.
import {
  createKrayon,
  createScribbler,
  type Scribbler,
  type Sink,
  type Theme,
} from '@treeport/writer';
import type { OutputFlags } from '../arguments/flags.ts';
import { systemClock, type Clock, type Host, type StreamName } from '../common/host.ts';
import { StatusLine } from './status-line.ts';
import { anyBackgroundTheme } from './theme.ts';

/** The output streams, and what the flags and the environment imply about them. */
export class Terminal {
  readonly flags: OutputFlags;
  readonly clock: Clock;
  readonly out: Scribbler;
  readonly err: Scribbler;
  readonly status: StatusLine;
  /**
   * Whether the user has chosen a theme, by flag or environment. Also true if `theme` is omitted.
   */
  readonly hasTheme: boolean;
  readonly #host: Host;

  constructor(host: Host, flags: OutputFlags, theme?: Theme) {
    const { stdout, stderr, env, clock = systemClock } = host;
    this.#host = host;
    this.flags = flags;
    this.hasTheme = flags.theme !== undefined || theme !== anyBackgroundTheme;
    this.clock = clock;
    const showsStatus = stderr.isTTY && env.TERM !== 'dumb' && !flags.quiet;
    const screen = {
      sink: stderr,
      writer: this.#createWriter(stderr, theme),
      showsImmediately: Boolean(flags.progress),
    };
    this.status = new StatusLine(clock, showsStatus ? screen : undefined);
    this.out = this.#createWriter(this.#clearingStatusFirst(stdout), theme);
    this.err = this.#createWriter(this.#clearingStatusFirst(stderr), theme);
  }

  /** The number of columns that output should fit. `Infinity` for a pipe or a file. */
  get width(): number {
    return this.#host.stdout.isTTY ? this.out.columns : Infinity;
  }

  /** Whether standard output is a pipe or a file, and `FORCE_COLOR` does not apply. */
  get isPiped(): boolean {
    const { stdout, env } = this.#host;
    const forcesColour = this.flags.color && !['0', 'false', undefined].includes(env.FORCE_COLOR);
    return !stdout.isTTY && !forcesColour;
  }

  /** Writes to standard output without escaping control characters. Use only if `isPiped`. */
  writeRaw(text: string): void {
    this.out.flush();
    this.#clearingStatusFirst(this.#host.stdout).write(text);
  }

  /** The user and group that run the command, if the file system reports them. */
  get user(): { readonly uid?: number | undefined; readonly gid?: number | undefined } {
    const { uid, gid } = this.#host.fs.traits ?? {};
    return { uid, gid };
  }

  /** Whether to list each change. Never with `--json`. */
  get isVerbose(): boolean {
    const { verbose, progress, json } = this.flags;
    // Without a terminal there is no status line, so `--progress` lists the changes instead.
    return Boolean(verbose ?? (progress && !this.#host.stderr.isTTY)) && !json;
  }

  /** Returns a writer for standard output that uses another theme. */
  outWithTheme(theme: Theme): Scribbler {
    return this.#createWriter(this.#clearingStatusFirst(this.#host.stdout), theme);
  }

  /**
   * Called before a `--visit` function writes to a stream. Erases the status line, and returns the
   * stream to use: with `--json`, standard output is reserved for the document.
   */
  routeVisitOutput(intended: StreamName): StreamName {
    this.status.clear();
    return this.flags.json ? 'stderr' : intended;
  }

  #createWriter(sink: Sink, theme: Theme | undefined): Scribbler {
    const { color, json } = this.flags;
    const { env } = this.#host;
    // `undefined` leaves the choice to the writer. With `--json` colour is off, so that neither
    // FORCE_COLOR nor a default colour puts an escape sequence into the document.
    const colour = color && !json ? undefined : false;
    return createScribbler({ krayon: createKrayon({ sink, theme, env, colour }) });
  }

  /** Wraps a sink so that each write first erases the status line. */
  #clearingStatusFirst(sink: Sink): Sink {
    return {
      isTTY: sink.isTTY,
      get columns() {
        return sink.columns;
      },
      write: (text) => {
        this.status.clear();
        sink.write(text);
      },
    };
  }
}
