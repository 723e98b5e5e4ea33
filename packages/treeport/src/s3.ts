// The entry point `treeport/s3`: the adapter for an S3 bucket. It needs the optional peer
// dependency @aws-sdk/client-s3.
export { s3Fs, type S3Headers, type S3Options } from '@treeport/adapters/s3';
