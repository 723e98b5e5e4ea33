import type { FileSystem } from '@treeport/fs';
import { RefusedError } from './errors.ts';
import type { Host } from './host.ts';

const SDK_PACKAGE = '@aws-sdk/client-s3';

/** A bare `s3://` has lost its slashes by now, and must not pass for a local folder. */
export function isS3Url(location: string): boolean {
  return /^s3:(?:\/\/|$)/.test(location);
}

/** The file system in which all these arguments are paths. The SDK is loaded only for a bucket. */
export async function fileSystemFor(locations: readonly string[], host: Host): Promise<FileSystem> {
  if (!locations.some(isS3Url)) return host.fs;
  if (!locations.every(isS3Url))
    throw new RefusedError(
      'USAGE',
      'Some sources are in a bucket and some are not. Copy them in two runs.',
    );
  const { s3UrlFs } = await import('@treeport/adapters/s3').catch(
    (error: NodeJS.ErrnoException) => {
      if (!error.code?.endsWith('MODULE_NOT_FOUND') || !error.message.includes(SDK_PACKAGE))
        throw error;
      const advice = `Install it where treeport is installed: npm install ${SDK_PACKAGE}`;
      throw new RefusedError('MISSING_PACKAGE', `s3:// needs the AWS SDK. ${advice}`);
    },
  );
  return s3UrlFs(locations, host.env, host.signal);
}
