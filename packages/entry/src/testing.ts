// `treeport/testing`: the test kit, for any runner.
export { captureWriter, mockFs, testDrive } from '@treeport/testing';
export type {
  CapturedWriter,
  CaptureWriterOptions,
  MockFileSystem,
  MockFsOptions,
  MockHandle,
  MockOptions,
  RecordedCall,
  TestDrive,
  TestDriveOptions,
} from '@treeport/testing';
