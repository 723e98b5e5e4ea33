// The S3 adapter: `s3Fs` for programs, and `s3UrlFs` for the CLI's `s3://` arguments.
export type { S3Headers } from './headers.ts';
export { s3Fs, type S3Options } from './s3-fs.ts';
export { s3UrlFs } from './url-fs.ts';
