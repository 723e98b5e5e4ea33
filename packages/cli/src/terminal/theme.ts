// Chooses the colour theme, from `--theme` (a name or a JSON file) or from the environment.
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

/**
 * The theme when the user has chosen none. The writer's default uses white and yellow, which are
 * illegible on a light background.
 */
export const anyBackgroundTheme: Theme = {
  ...darkTheme,
  keyColours: ['darkCyan'],
  valueColours: ['darkGreen'],
  affirmColours: ['red'],
  metaColours: ['darkGray'],
  messageColours: ['darkCyan'],
};

/**
 * Returns the theme that `--theme` names, or else the environment's. A value that has a slash or
 * ends in `.json` is a path.
 */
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
    // Stat first, to avoid reading a device or a huge file into memory.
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
