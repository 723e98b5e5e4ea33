import {
  colours,
  darkTheme,
  escapeControls,
  lightTheme,
  pair,
  showColours,
  themes,
  type Theme,
} from '@treeport/writer';
import type { OutputFlags } from '../arguments/flags.ts';
import type { Report } from '../output/report.ts';
import { printPairs } from '../output/summary.ts';
import { anyBackgroundTheme } from '../terminal/theme.ts';
import type { Context } from './shared.ts';

const SAMPLE = [pair('Copied', 12), pair('Deleted', 3, true)];

/** `treeport themes`: every built-in theme, or just the one that `--theme` gives. */
export function sampleThemes({ theme }: OutputFlags, { terminal }: Context): Report {
  const named: [string, Theme][] =
    theme === undefined ? [['default', darkTheme], ...themes] : [[theme, terminal.out.theme]];
  const unnamed: [string, Theme][] = [
    ['default, with KRAYOLA_LIGHT_TERMINAL=1', lightTheme],
    ['with no theme chosen', anyBackgroundTheme],
  ];
  const samples = theme === undefined ? [...named, ...unnamed] : named;

  return {
    result: { themes: Object.fromEntries(named) },
    printBody(out) {
      for (const [index, [label, sampled]] of samples.entries()) {
        if (index > 0) out.ln();
        out.bold().textLn(escapeControls(label)).reset().flush();
        printPairs(terminal.outIn(sampled), terminal.width, 'Done', SAMPLE).flush();
      }
    },
  };
}

/** `treeport colours`. */
export const sampleColours = (): Report => ({ result: { colours }, printBody: showColours });
