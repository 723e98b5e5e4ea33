import type { FileSystem } from '@treeport/fs';
import { Refusal } from './errors.ts';
import type { Host } from './host.ts';

const SDK = '@aws-sdk/client-s3';

/** A bare `s3://` has lost its slashes by now, and must not pass for a local folder. */
export function isBucket(location: string): boolean {
  return /^s3:(?:\/\/|$)/.test(location);
}

/** The file system in which all these arguments are paths. The SDK is loaded only for a bucket. */
export async function fileSystemOf(locations: readonly string[], host: Host): Promise<FileSystem> {
  if (!locations.some(isBucket)) return host.fs;
  if (!locations.every(isBucket))
    throw new Refusal(
      'USAGE',
      'Some sources are in a bucket and some are not. Copy them in two runs.',
    );
  const { s3UrlFs } = await import('@treeport/adapters/s3').catch(
    (error: NodeJS.ErrnoException) => {
      if (!error.code?.endsWith('MODULE_NOT_FOUND') || !error.message.includes(SDK)) throw error;
      const advice = `Install it where treeport is installed: npm install ${SDK}`;
      throw new Refusal('MISSING_PACKAGE', `s3:// needs the AWS SDK. ${advice}`);
    },
  );
  return s3UrlFs(locations, host.env, host.signal);
}
