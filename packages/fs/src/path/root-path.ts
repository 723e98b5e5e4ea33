import { TreeportError } from '../port/errors.ts';
import { decodeName, toBytes } from '../port/filename-encoding.ts';
import { describeValue } from '../port/validate.ts';

/** The path of a root that was given as a string or as a `file:` URL. */
export function toPathString(caller: string, subject: string, root: unknown): string {
  const isUrl =
    root instanceof URL ||
    (typeof root === 'string' && root.startsWith('file://') && URL.canParse(root));
  const path = isUrl ? pathOfUrl(new URL(root)) : root;
  if (typeof path === 'string' && path !== '' && !path.includes('\0')) return path;
  const given = root instanceof URL ? root.href : describeValue(root);
  const message = `${caller}: ${subject} must be a path or a local file: URL, but got ${given}`;
  throw new TreeportError('INVALID_OPTIONS', message);
}

function pathOfUrl({ protocol, host, pathname }: URL): string | undefined {
  if (protocol !== 'file:' || host !== '' || /%2f/i.test(pathname)) return undefined;
  const bytes = [...pathname.matchAll(/%([\da-f]{2})|[^]/giu)].flatMap(([text, hex]) =>
    hex ? [parseInt(hex, 16)] : [...toBytes(text)],
  );
  return decodeName(Uint8Array.from(bytes)).replace(/^\/(?=[a-z]:\/)/i, '');
}
