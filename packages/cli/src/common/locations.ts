// Chooses the file system for a path argument: the host's, or S3 for an `s3://` URL.
import type { FileSystem } from '@treeport/fs';
import { RefusedError } from './errors.ts';
import type { Host } from './host.ts';

const SDK_PACKAGE = '@aws-sdk/client-s3';

/** Also true for `s3:`, which is a bare `s3://` after its trailing slashes were trimmed. */
export function isS3Url(location: string): boolean {
  return /^s3:(?:\/\/|$)/.test(location);
}

/**
 * Returns the one file system that serves all of `locations`. The AWS SDK is an optional peer
 * dependency, so it is imported only for an S3 URL.
 */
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
