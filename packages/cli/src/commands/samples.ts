// `treeport themes` and `treeport colours`, which print samples.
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
import type { CommandReport } from '../output/report.ts';
import { printPairs } from '../output/summary.ts';
import { anyBackgroundTheme } from '../terminal/theme.ts';
import type { CommandContext } from './shared.ts';

const SAMPLE_PAIRS = [pair('Copied', 12), pair('Deleted', 3, true)];

/** Shows a sample line in every built-in theme, or only in the one that `--theme` names. */
export function runThemes({ theme }: OutputFlags, { terminal }: CommandContext): CommandReport {
  const named: [string, Theme][] =
    theme === undefined ? [['default', darkTheme], ...themes] : [[theme, terminal.out.theme]];
  // These cannot be selected by name, so `--json` omits them.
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
        printPairs(terminal.outWithTheme(sampled), terminal.width, 'Done', SAMPLE_PAIRS).flush();
      }
    },
  };
}

export const runColours = (): CommandReport => ({ result: { colours }, printBody: showColours });
