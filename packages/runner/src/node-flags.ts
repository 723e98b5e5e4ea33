// Node's own command-line flags: which ones a previewed program may use, and which ones turn on the
// permission model.
import { TreeportError } from '@treeport/fs';

const words = (text: string) => text.trim().split(/\s+/);

/** Allowed flags that consume the next argument, unless written as `--flag=value`. */
const FLAGS_WITH_VALUE = new Set(
  words(`-e --eval -p --print -pe -r --require --import -C --conditions --input-type --title
    --disable-warning --unhandled-rejections --dns-result-order --env-file --env-file-if-exists
    --max-http-header-size --experimental-default-type`),
);

/**
 * An allowlist, because many flags make Node itself write a file or start a process in spite of the
 * permission model, as `--prof` and `--run` do.
 */
const ALLOWED_FLAGS = new Set([
  ...FLAGS_WITH_VALUE,
  ...words(`-c --check -v --version -h --help --enable-source-maps --expose-gc --no-warnings
    --no-deprecation --pending-deprecation --throw-deprecation --trace-deprecation --trace-warnings
    --trace-uncaught --trace-exit --preserve-symlinks --preserve-symlinks-main --max-old-space-size
    --max-semi-space-size --stack-size --stack-trace-limit --use-openssl-ca --use-system-ca
    --use-bundled-ca --openssl-legacy-provider --experimental-vm-modules --experimental-strip-types
    --experimental-transform-types --experimental-import-meta-resolve --experimental-json-modules
    --experimental-wasm-modules --experimental-detect-module --experimental-require-module`),
]);

/**
 * Throws `CANNOT_PREVIEW` for the first flag before the script's name that is not on the allowlist.
 * `where` says where the flags came from, for the message.
 */
export function checkNodeFlags(args: readonly string[], where: string): void {
  for (let index = 0; /^-(?!-?$)/.test(args[index] ?? ''); index++) {
    const flag = args[index]!.split('=')[0]!.replaceAll('_', '-');
    if (!ALLOWED_FLAGS.has(flag)) {
      const problem = `Node's flag ${flag}, ${where}, could write to the disk, or start a program that does`;
      throw new TreeportError('CANNOT_PREVIEW', `${problem}. Leave it out.`);
    }
    // Skip the value. Node never takes a flag as a value: in `-p -e code`, `-p` has none.
    if (FLAGS_WITH_VALUE.has(args[index]!) && !args[index + 1]?.startsWith('-')) index++;
  }
}

/** Checks NODE_OPTIONS. To be safe, every word that looks like a flag counts, even in quotes. */
export function checkNodeOptions(text: string): void {
  for (const word of words(text.replaceAll('"', ''))) checkNodeFlags([word], 'in NODE_OPTIONS');
}

/**
 * Returns the flags that let this version of Node (such as `v22.13.0`) read every file and write
 * none. Network access, which Node restricts from version 25, stays allowed.
 */
export function permissionFlags(version: string): string[] {
  const [major = 0, minor = 0] = (/^v(\d+)\.(\d+)/.exec(version) ?? []).slice(1).map(Number);
  const isAtLeast = (a: number, b: number) => major > a || (major === a && minor >= b);
  // The preload is an ES module loaded by `--require`, which older versions cannot do.
  if (!isAtLeast(22, 12) && !(major === 20 && minor >= 19)) {
    const message = `A preview needs Node 20.19, 22.12 or later, but the program's is '${version}'.`;
    throw new TreeportError('CANNOT_PREVIEW', message);
  }
  const hasStableFlag = major === 22 ? minor >= 13 : isAtLeast(23, 5);
  return [
    hasStableFlag ? '--permission' : '--experimental-permission',
    '--allow-fs-read=*',
    ...(major >= 25 ? ['--allow-net'] : []),
    '--disable-warning=ExperimentalWarning',
  ];
}
