import { wrapError, type FileSystem } from '@treeport/fs';
import {
  darkTheme,
  getTheme,
  maxThemeFileBytes,
  parseThemeFile,
  requireTheme,
  WriterError,
  type Theme,
} from '@treeport/writer';
import { RefusedError } from '../common/errors.ts';
import type { Host } from '../common/host.ts';

/** The default theme's white and yellow vanish on a light background. These read on either. */
export const anyBackgroundTheme: Theme = {
  ...darkTheme,
  keyColours: ['darkCyan'],
  valueColours: ['darkGreen'],
  affirmColours: ['red'],
  metaColours: ['darkGray'],
  messageColours: ['darkCyan'],
};

/** Finds the theme that `--theme` names, or else the one that the environment asks for. */
export async function chooseTheme(
  { fs, env }: Host,
  themeFlag: string | undefined,
): Promise<Theme> {
  if (themeFlag === undefined) {
    const theme = getTheme(undefined, { env });
    return theme === darkTheme ? anyBackgroundTheme : theme;
  }
  if (/[/\\]|\.json$/i.test(themeFlag)) return readTheme(fs, themeFlag);
  try {
    return requireTheme(themeFlag, env);
  } catch (error) {
    const { code, message } = error as WriterError;
    throw new RefusedError(code, `${message} For a file, give a path such as ./theme.json.`);
  }
}

async function readTheme(fs: FileSystem, path: string): Promise<Theme> {
  try {
    // Looking first keeps a device or a huge file from being read into memory.
    const { type, size } = await fs.stat(path);
    if (type !== 'file') throw invalidThemeFile('is not a regular file.');
    if (size > maxThemeFileBytes) throw invalidThemeFile('is larger than 1 MB.');
    return parseThemeFile(await fs.readFile(path));
  } catch (error) {
    if (error instanceof WriterError)
      throw new RefusedError(error.code, `${path}: ${error.message}`);
    const { code, reason } = wrapError(error, 'readFile', path);
    throw new RefusedError(code, `${path}: The theme file cannot be read: ${reason}.`);
  }
}

const invalidThemeFile = (problem: string) =>
  new WriterError('INVALID_THEME_FILE', `The theme file ${problem}`);
