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

/** The two output streams as writers. Nothing that they write can land on the status line. */
export class Terminal {
  readonly flags: OutputFlags;
  readonly clock: Clock;
  readonly out: Scribbler;
  readonly err: Scribbler;
  readonly status: StatusLine;
  /** Whether the user has chosen one. */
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

  /** The columns that a line of output should fit. A pipe or a file has no limit. */
  get width(): number {
    return this.#host.stdout.isTTY ? this.out.columns : Infinity;
  }

  /** Whether standard output goes to a file or a program, without colour. */
  get isPiped(): boolean {
    const { stdout, env } = this.#host;
    const forcesColour = this.flags.color && !['0', 'false', undefined].includes(env.FORCE_COLOR);
    return !stdout.isTTY && !forcesColour;
  }

  /** Writes to standard output with nothing spelt out. Only for when that `isPiped`. */
  writeRaw(text: string): void {
    this.out.flush();
    this.#clearingStatusFirst(this.#host.stdout).write(text);
  }

  /** Who is running the command. */
  get user(): { readonly uid?: number | undefined; readonly gid?: number | undefined } {
    const { uid, gid } = this.#host.fs.traits ?? {};
    return { uid, gid };
  }

  get isVerbose(): boolean {
    const { verbose, progress, json } = this.flags;
    // Where no line can be redrawn, progress is a line for each change.
    return Boolean(verbose ?? (progress && !this.#host.stderr.isTTY)) && !json;
  }

  /** Standard output in another theme. */
  outWithTheme(theme: Theme): Scribbler {
    return this.#createWriter(this.#clearingStatusFirst(this.#host.stdout), theme);
  }

  /** Gets ready for a write by a visit, and names the stream that may take it. */
  routeVisitOutput(intended: StreamName): StreamName {
    this.status.clear();
    return this.flags.json ? 'stderr' : intended;
  }

  #createWriter(sink: Sink, theme: Theme | undefined): Scribbler {
    const { color, json } = this.flags;
    const { env } = this.#host;
    // Neither FORCE_COLOR nor a default colour may put an escape sequence into a JSON document.
    const colour = color && !json ? undefined : false;
    return createScribbler({ krayon: createKrayon({ sink, theme, env, colour }) });
  }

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
