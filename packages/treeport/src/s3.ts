// `treeport/s3`: a bucket as a file system. It needs the AWS SDK.
export { s3Fs, type S3Headers, type S3Options } from '@treeport/adapters/s3';
